"""Files and DataFrames in; validated lines, screened outages and exposure out."""
