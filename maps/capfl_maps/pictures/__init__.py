"""Maps and charts for documents, drawn by matplotlib."""
