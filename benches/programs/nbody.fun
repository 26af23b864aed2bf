// Floats in records: five bodies attract each other, in small steps of time.
use <list>
use <math>

type vector = { x: float, y: float, z: float }
type body = { position: vector, velocity: vector, mass: float }

// `a + b * factor`
def add_scaled(a: vector, b: vector, factor: float): vector {
  { x: a.x + b.x * factor, y: a.y + b.y * factor, z: a.z + b.z * factor }
}

def square(v: vector): float { v.x * v.x + v.y * v.y + v.z * v.z }

def pulled(velocity: vector, at: vector, others: list[body], dt: float): vector {
  match others {
    [] => velocity,
    [other, ..rest] =>
      let towards = add_scaled(other.position, at, -1.0) in
      let d2 = square(towards) in
      if d2 = 0.0 { pulled(velocity, at, rest, dt) }
      else { pulled(add_scaled(velocity, towards, other.mass * dt / (d2 * sqrt(d2))), at, rest, dt) },
  }
}

def advance(bodies: list[body], dt: float, steps: int): list[body] {
  let moved = fun (body: body) {
    let velocity = pulled(body.velocity, body.position, bodies, dt) in
    { body with position: add_scaled(body.position, velocity, dt), velocity }
  } in
  if steps = 0 { bodies } else { advance(list_map(bodies, moved), dt, steps - 1) }
}

def energy(bodies: list[body]): float {
  match bodies {
    [] => 0.0,
    [body, ..rest] =>
      let potential = list_fold(rest, 0.0, fun (sum, other) {
        sum + body.mass * other.mass / sqrt(square(add_scaled(other.position, body.position, -1.0)))
      }) in
      0.5 * body.mass * square(body.velocity) - potential + energy(rest),
  }
}

// In a circle around a sun of mass 40.
def planet(radius: float, mass: float): body {
  {
    position: { x: radius, y: 0.0, z: radius / 50.0 },
    velocity: { x: 0.0, y: sqrt(40.0 / radius), z: 0.0 },
    mass,
  }
}

let still = { x: 0.0, y: 0.0, z: 0.0 };
let sun = { position: still, velocity: still, mass: 40.0 };
let bodies = [sun, planet(5.2, 0.038), planet(9.5, 0.011), planet(19.2, 0.0017), planet(30.1, 0.002)];

truncate(energy(advance(bodies, 0.01, 150000)) * 1e9)
