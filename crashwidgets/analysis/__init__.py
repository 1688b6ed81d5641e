"""Any fit and a table in, a result out."""
