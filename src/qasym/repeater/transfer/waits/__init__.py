"""The sums behind the distribution of the total wait K."""
