"""Files as cells or as chunks of records, whatever their format."""
