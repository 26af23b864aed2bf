type operator = Add | Subtract | Multiply | Divide | Less | Equal
type expr =
  | Number of int
  | Variable of string
  | Binary of operator * expr * expr
  | If of expr * expr * expr
  | Let of string * expr * expr
  | Lambda of lambda
  | Apply of expr * expr
and lambda = { name : string; param : string; body : expr }

type token = Numeral of int | Name of string | Symbol of string

let ( let* ) = Result.bind
let keywords = [ "let"; "in"; "if"; "then"; "else" ]
let is_word_char c = (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c = '_'
let rec span test = function
  | x :: rest when test x -> let taken, rest = span test rest in (x :: taken, rest)
  | rest -> ([], rest)
let word text = match int_of_string_opt text with
  | Some n -> Numeral n
  | None when List.mem text keywords -> Symbol text
  | None -> Name text
let rec tokens earlier input = match span is_word_char input with
  | [], [] -> List.rev earlier
  | [], c :: rest when c <= ' ' -> tokens earlier rest
  | [], c :: rest -> tokens (Symbol (String.make 1 c) :: earlier) rest
  | letters, rest -> tokens (word (String.of_seq (List.to_seq letters)) :: earlier) rest

let expected what input =
  let found = match input with
    | [] -> "the end"
    | Numeral n :: _ -> string_of_int n
    | (Name text | Symbol text) :: _ -> text in
  Error ("expected " ^ what ^ ", but found " ^ found)
let operator = function
  | Symbol "<" :: _ -> Some (Less, 1)
  | Symbol "=" :: _ -> Some (Equal, 1)
  | Symbol "+" :: _ -> Some (Add, 2)
  | Symbol "-" :: _ -> Some (Subtract, 2)
  | Symbol "*" :: _ -> Some (Multiply, 3)
  | Symbol "/" :: _ -> Some (Divide, 3)
  | _ -> None
let rec until symbol input =
  let* expr, rest = expression input in
  match rest with
  | Symbol found :: rest when found = symbol -> Ok (expr, rest)
  | _ -> expected symbol rest
and expression = function
  | Symbol "let" :: Name name :: rest ->
    let* value, rest = definition name rest in
    let* body, rest = expression rest in
    Ok (Let (name, value, body), rest)
  | Symbol "if" :: rest ->
    let* test, rest = until "then" rest in
    let* yes, rest = until "else" rest in
    let* no, rest = expression rest in
    Ok (If (test, yes, no), rest)
  | input -> operation 0 input
and definition name = function
  | Name param :: rest -> let* body, rest = definition "" rest in Ok (Lambda { name; param; body }, rest)
  | Symbol "=" :: rest -> until "in" rest
  | input -> expected "=" input
and operation floor input =
  let rec extend (left, rest) = match operator rest, atom rest with
    | Some (operator, level), _ when level > floor ->
      let* right, rest = operation level (List.tl rest) in
      extend (Binary (operator, left, right), rest)
    | _, Ok (argument, rest) -> extend (Apply (left, argument), rest)
    | _ -> Ok (left, rest) in
  Result.bind (atom input) extend
and atom = function
  | Numeral n :: rest -> Ok (Number n, rest)
  | Name name :: rest -> Ok (Variable name, rest)
  | Symbol "(" :: rest -> until ")" rest
  | input -> expected "an expression" input
let parse source =
  let* expr, rest = expression (tokens [] (List.of_seq (String.to_seq source))) in
  if rest = [] then Ok expr else expected "the end" rest

type value = Int of int | Bool of bool | Closure of lambda * scope | Fault of string
and scope = (string * value) list

let describe = function
  | Int n -> string_of_int n
  | Bool truth -> string_of_bool truth
  | Closure (lambda, _) -> "a function of " ^ lambda.param
  | Fault message -> "error: " ^ message
let misused value wanted = match value with
  | Fault _ -> value
  | _ -> Fault (describe value ^ " is not " ^ wanted)
let rec lookup (scope : scope) name = match scope with
  | [] -> Fault (name ^ " is not defined")
  | (known, value) :: _ when String.equal known name -> value
  | _ :: outer -> lookup outer name
let binary operator left right = match left, right with
  | Int a, Int b -> (match operator with
    | Add -> Int (a + b)
    | Subtract -> Int (a - b)
    | Multiply -> Int (a * b)
    | Divide when b = 0 -> Fault "division by zero"
    | Divide -> Int (a / b)
    | Less -> Bool (a < b)
    | Equal -> Bool (a = b))
  | Int _, other | other, _ -> misused other "a number"
let rec evaluate expr scope = match expr with
  | Number n -> Int n
  | Variable name -> lookup scope name
  | Binary (operator, left, right) -> binary operator (evaluate left scope) (evaluate right scope)
  | If (test, yes, no) -> (match evaluate test scope with
    | Bool truth -> evaluate (if truth then yes else no) scope
    | other -> misused other "a condition")
  | Let (name, value, body) -> (match evaluate value scope with
    | Fault message -> Fault message
    | value -> evaluate body ((name, value) :: scope))
  | Lambda lambda -> Closure (lambda, scope)
  | Apply (f, argument) -> apply (evaluate f scope) (evaluate argument scope)
and apply f argument = match f, argument with
  | Closure _, Fault _ -> argument
  | Closure ({ name; param; body }, scope), _ -> evaluate body ((param, argument) :: (name, f) :: scope)
  | _ -> misused f "a function"
let run source = match parse source with
  | Ok program -> describe (evaluate program [])
  | Error message -> "syntax error: " ^ message

let () =
  print_endline (run ("let fib n = if n < 2 then n else fib (n - 1) + fib (n - 2) in "
    ^ "let gcd a b = if b = 0 then a else gcd b (a - a / b * b) in "
    ^ "let sum f n total = if n = 0 then total else sum f (n - 1) (total + f n) in "
    ^ "fib 29 + sum (gcd 720720) 60000 0"))
