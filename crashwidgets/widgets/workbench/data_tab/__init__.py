"""What the Data tab shows, part by part: the reading of the file, the steps, and the survey of the rows."""
