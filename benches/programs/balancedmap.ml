module Counts = Map.Make (Int)
let rec churn counts n seed =
  let key = seed mod 20011 in
  let next = (seed * 1103 + 12345) mod 1000003 in
  match Counts.find_opt key counts with
  | _ when n = 0 -> counts
  | None -> churn (Counts.add key 1 counts) (n - 1) next
  | Some _ when n mod 4 = 0 -> churn (Counts.remove key counts) (n - 1) next
  | Some count -> churn (Counts.add key (count + 1) counts) (n - 1) next
let () =
  Printf.printf "%d\n"
    (List.fold_left (fun sum (key, count) -> sum + key * count) 0 (Counts.bindings (churn Counts.empty 400000 1)))
