"""Files and arrays as samples."""
