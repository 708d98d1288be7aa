"""Read the data that other tools have logged: those of COCO and of ioh."""
