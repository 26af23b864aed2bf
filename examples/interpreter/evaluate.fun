// Runs a program of the language in syntax.fun.
use <text>
use "syntax.fun"

// A fault is a value too, and whatever meets one passes it on.
type value =
  | Int(int)
  | Bool(bool)
  | Closure({ name: string, param: string, body: expr }, scope)
  | Fault(string)

// The innermost variable comes first.
type scope = list[string * value]

def lookup(scope: scope, name: string): value {
  match scope {
    [] => Fault(name + " is not defined"),
    [(known, value), .._] if known = name => value,
    [_, ..outer] => lookup(outer, name),
  }
}

def evaluate(expr: expr, scope: scope): value {
  match expr {
    Number(n) => Int(n),
    Variable(name) => lookup(scope, name),
    Binary(operator, left, right) => binary(operator, evaluate(left, scope), evaluate(right, scope)),
    If(test, yes, no) => match evaluate(test, scope) {
      Bool(truth) => evaluate(if truth { yes } else { no }, scope),
      other => misused(other, "a condition"),
    },
    Let(name, value, body) => match evaluate(value, scope) {
      Fault(message) => Fault(message),
      value => evaluate(body, [(name, value), ..scope]),
    },
    Lambda(lambda) => Closure(lambda, scope),
    Apply(function, argument) => apply(evaluate(function, scope), evaluate(argument, scope)),
  }
}

def apply(function: value, argument: value): value {
  match (function, argument) {
    (Closure(_, _), Fault(_)) => argument,
    (Closure({ name, param, body }, scope), _) =>
      evaluate(body, [(param, argument), (name, function), ..scope]),
    _ => misused(function, "a function"),
  }
}

def binary(operator: operator, left: value, right: value): value {
  match (left, right) {
    (Int(a), Int(b)) => match operator {
      Add => Int(a + b),
      Subtract => Int(a - b),
      Multiply => Int(a * b),
      Divide if b = 0 => Fault("division by zero"),
      Divide => Int(a / b),
      Less => Bool(a < b),
      Equal => Bool(a = b),
    },
    (Int(_), other) => misused(other, "a number"),
    (other, _) => misused(other, "a number"),
  }
}

def misused(value: value, wanted: string): value {
  match value {
    Fault(_) => value,
    _ => Fault(describe(value) + " is not " + wanted),
  }
}

def describe(value: value): string {
  match value {
    Int(n) => show(n),
    Bool(truth) => show(truth),
    Closure(lambda, _) => "a function of " + lambda.param,
    Fault(message) => "error: " + message,
  }
}

export def run(source: string): string {
  match parse(source) {
    Ok(program) => describe(evaluate(program, [])),
    Error(message) => "syntax error: " + message,
  }
}
