"""The engine for searches scored as proteins: blastp, blastx, tblastn and tblastx."""
