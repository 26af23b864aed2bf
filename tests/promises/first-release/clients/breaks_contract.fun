use "../contracts.seam"
1 + half(5)
