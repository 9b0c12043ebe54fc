"""Files and columns in, flood records out."""
