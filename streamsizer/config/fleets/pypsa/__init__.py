"""A PyPSA network, from the folder that `export_to_csv_folder` writes. PyPSA itself is not needed."""
