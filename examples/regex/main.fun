use <regex>
use <string>

state {
  let number = regex_new("[0-9]+") in
  let text = "room 101, floor 7" in
  (regex_find(number, text), regex_replace(number, text, fun mark(n) { string_join("#", n) }))
}
