"""What every search is built from: a queue, a keeper of the best so far, and the loop of annealing."""
