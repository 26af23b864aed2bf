// Supplies the value and the function that open.seam imports.
export let origin = 7;
export def even(n: int): bool { n % 2 = 0 }
