export let origin = 2 + 2;
