"""What runs inside a kernel process. The build's own process never imports Jupyter."""
