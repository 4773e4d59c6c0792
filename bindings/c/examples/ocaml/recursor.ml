(* Decides equations about the recursor of the natural numbers, as a proof assistant would.

     ocamlopt stubs.c recursor.ml -ccopt "$(pkg-config --cflags kn)" -cclib "$(pkg-config --libs kn)" *)

type store
type term

external new_store : unit -> store = "ml_kn_store"
external variable : store -> int -> term = "ml_kn_variable"
external lambda : store -> term -> term = "ml_kn_lambda"
external apply : store -> term -> term -> term = "ml_kn_apply"
external declare : store -> string -> term = "ml_kn_declare"
external add_rule : store -> term -> term -> unit = "ml_kn_add_rule"
external convert : store -> term -> term -> bool = "ml_kn_convert"

let store = new_store ()
let var = variable store
let lam = lambda store
let app = List.fold_left (apply store)
let zero = declare store "zero"
let succ = declare store "succ"
let recursor = declare store "rec"

(* rec z s zero --> z, and rec z s (succ n) --> s n (rec z s n) *)
let () =
  let z, s, n = (var 0, var 1, var 2) in
  add_rule store (app recursor [ z; s; zero ]) z;
  add_rule store (app recursor [ z; s; app succ [ n ] ]) (app s [ n; app recursor [ z; s; n ] ])

let rec numeral n = if n = 0 then zero else app succ [ numeral (n - 1) ]
let plus a b = app recursor [ b; lam succ; a ]

(* [b] goes under two binders, so it must have no loose index. *)
let times a b = app recursor [ zero; lam (lam (plus b (var 0))); a ]

let decide equation left right = Printf.printf "%s: %b\n" equation (convert store left right)

let () =
  let x, y = (var 0, var 1) in
  decide "succ x + y = succ (x + y)" (plus (app succ [ x ]) y) (app succ [ plus x y ]);
  decide "x + 0 = x, without induction" (plus x zero) x;
  decide "300 * 200 = 200 * 300"
    (times (numeral 300) (numeral 200))
    (times (numeral 200) (numeral 300));
  try add_rule store x y with Failure message -> print_endline message
