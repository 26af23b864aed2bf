//! An evaluator that never frees anything.

use std::cell::RefCell;
use std::rc::Rc;

use super::programs::{Expr, Function, Place, Statement, Type};

pub fn result_of(functions: &[Function]) -> String {
    Frame::call(functions, functions.len() - 1, Vec::new()).borrow().show(Type::Q)
}

type Cell = Rc<RefCell<Value>>;

enum Value {
    Int(i64),
    Parts(Vec<Cell>),
}

impl Value {
    fn copy(&self) -> Cell {
        Rc::new(RefCell::new(match self {
            Self::Int(n) => Self::Int(*n),
            Self::Parts(parts) => {
                Self::Parts(parts.iter().map(|part| part.borrow().copy()).collect())
            }
        }))
    }

    fn parts(&mut self) -> &mut Vec<Cell> {
        if let Self::Parts(parts) = self { parts } else { panic!("an int has no parts") }
    }

    fn show(&self, ty: Type) -> String {
        let part_type = |at: usize| ty.parts()[at.min(1)].1;
        match self {
            Self::Int(n) => n.to_string(),
            Self::Parts(parts) => ty.literal(
                parts.iter().enumerate().map(|(at, it)| it.borrow().show(part_type(at))).collect(),
            ),
        }
    }
}

struct Frame<'p> {
    functions: &'p [Function],
    variables: Vec<Cell>,
}

impl Frame<'_> {
    fn call(functions: &[Function], callee: usize, variables: Vec<Cell>) -> Cell {
        let mut frame = Frame { functions, variables };
        frame
            .run(&functions[callee].body)
            .err()
            .unwrap_or_else(|| frame.evaluate(&functions[callee].last))
    }

    fn find(&self, root: usize, path: &[usize]) -> Cell {
        path.iter().fold(Rc::clone(&self.variables[root]), |cell, &at| {
            Rc::clone(&cell.borrow_mut().parts()[at])
        })
    }

    /// A new cell, unless it is a reference.
    fn evaluate(&self, expr: &Expr) -> Cell {
        let all = |exprs: &[Expr]| exprs.iter().map(|it| self.evaluate(it)).collect::<Vec<_>>();
        match expr {
            Expr::Int(n) => Value::Int(*n).copy(),
            Expr::Read(Place(root, path)) => self.find(*root, path).borrow().copy(),
            Expr::Reference(Place(root, path)) => self.find(*root, path),
            Expr::Literal(parts) => Value::Parts(all(parts)).copy(),
            Expr::Call(callee, arguments) => Self::call(self.functions, *callee, all(arguments)),
            Expr::Join(operands) => {
                match operands.each_ref().map(|it| self.evaluate(it).replace(Value::Int(0))) {
                    [Value::Int(left), Value::Int(right)] => Value::Int(left + right).copy(),
                    [mut left, mut right] => {
                        Value::Parts([&left.parts()[..], right.parts()].concat()).copy()
                    }
                }
            }
        }
    }

    /// The error is what it returns.
    fn run(&mut self, statements: &[Statement]) -> Result<(), Cell> {
        statements.iter().try_for_each(|statement| self.step(statement))
    }

    fn step(&mut self, statement: &Statement) -> Result<(), Cell> {
        match statement {
            Statement::Let(source) => self.variables.push(self.evaluate(source)),
            Statement::Assign(Place(root, path), source) => {
                match (source, self.evaluate(source), &path[..]) {
                    (Expr::Reference(_), cell, []) => self.variables[*root] = cell,
                    (Expr::Reference(_), cell, [path @ .., last]) => {
                        self.find(*root, path).borrow_mut().parts()[*last] = cell
                    }
                    (_, new, _) => self.find(*root, path).swap(&new),
                }
            }
            Statement::Twice(body) => {
                self.each([1, 2].map(|n| Value::Int(n).copy()).into(), body)?
            }
            Statement::For(Place(root, path), body) => {
                let elements = self.find(*root, path).borrow_mut().parts().clone();
                self.each(elements, body)?;
            }
            Statement::ReturnIf([left, right, result]) => {
                let [left, right] =
                    [left, right].map(|it| self.evaluate(it).replace(Value::Int(0)));
                if matches!((left, right), (Value::Int(left), Value::Int(right)) if left < right) {
                    return Err(self.evaluate(result));
                }
            }
        }
        Ok(())
    }

    fn each(&mut self, elements: Vec<Cell>, body: &[Statement]) -> Result<(), Cell> {
        let outer = self.variables.len();
        elements.into_iter().try_for_each(|element| {
            self.variables.push(element);
            self.run(body).map(|()| self.variables.truncate(outer))
        })
    }
}
