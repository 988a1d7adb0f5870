"""The oracle: the algorithms of Dyckerhoff and Mozharovskyi (2016), in integers."""
