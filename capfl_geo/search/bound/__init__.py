"""The lower bound: a Lagrangian relaxation on a core of pairs, made stronger by cuts."""
