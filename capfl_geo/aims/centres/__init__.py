"""The longest trip where only the number of sites is limited: the p-center problem."""
