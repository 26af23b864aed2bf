type vector = { x : float; y : float; z : float }
type body = { position : vector; velocity : vector; mass : float }
let add_scaled a b factor =
  { x = a.x +. b.x *. factor; y = a.y +. b.y *. factor; z = a.z +. b.z *. factor }
let square v = v.x *. v.x +. v.y *. v.y +. v.z *. v.z
let rec pulled velocity at others dt = match others with
  | [] -> velocity
  | other :: rest ->
    let towards = add_scaled other.position at (-1.0) in
    let d2 = square towards in
    if d2 = 0.0 then pulled velocity at rest dt
    else pulled (add_scaled velocity towards (other.mass *. dt /. (d2 *. sqrt d2))) at rest dt
let rec advance bodies dt steps =
  let moved body =
    let velocity = pulled body.velocity body.position bodies dt in
    { body with position = add_scaled body.position velocity dt; velocity } in
  if steps = 0 then bodies else advance (List.map moved bodies) dt (steps - 1)
let rec energy = function
  | [] -> 0.0
  | body :: rest ->
    let potential = List.fold_left (fun sum other ->
      sum +. body.mass *. other.mass /. sqrt (square (add_scaled other.position body.position (-1.0))))
      0.0 rest in
    0.5 *. body.mass *. square body.velocity -. potential +. energy rest
let planet radius mass =
  { position = { x = radius; y = 0.0; z = radius /. 50.0 };
    velocity = { x = 0.0; y = sqrt (40.0 /. radius); z = 0.0 };
    mass }
let still = { x = 0.0; y = 0.0; z = 0.0 }
let sun = { position = still; velocity = still; mass = 40.0 }
let bodies = [ sun; planet 5.2 0.038; planet 9.5 0.011; planet 19.2 0.0017; planet 30.1 0.002 ]
let () = Printf.printf "%d\n" (truncate (energy (advance bodies 0.01 150000) *. 1e9))
