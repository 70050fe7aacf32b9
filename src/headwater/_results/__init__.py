"""Result tables, their statistics and the folders that hold them."""
