"""Published plants, and the `acausal` command that runs them. They use only public names."""
