// Reads JSON from standard input, and prints it with indentation:
//
//     echo '{"primes": [2, 3, 5], "pi": 3.14}' | seam run examples/json/main.fun
use <conio>
use <list>
use <text>
use "json.fun"

io def all_lines(earlier: list[string]): list[string] {
  if eof() { list_reverse(earlier) } else { all_lines([readline(), ..earlier]) }
}

io {
  match parse(text_join(all_lines([]), "\n")) {
    Ok(value) => println(print_json(value)),
    Error(message) => println("not JSON: " + message),
  }
}
