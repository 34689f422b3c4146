"""The rejection study of Lotte, Mouchère and Lécuyer (2008), on the user's own recordings."""
