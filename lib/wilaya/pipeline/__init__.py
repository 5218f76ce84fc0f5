"""Running notebooks, caching their results and writing the site. It knows no demography."""
