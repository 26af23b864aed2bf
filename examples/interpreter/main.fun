// Runs each line of standard input as a program:
//
//     echo 'let twice f x = f (f x) in let square n = n * n in twice square 3' |
//       seam run examples/interpreter/main.fun
use <conio>
use "evaluate.fun"

io def run_lines(): unit {
  match readline() {
    "" => (),
    line => println(run(line)),
  };
  if eof() { () } else { run_lines() }
}

io { run_lines() }
