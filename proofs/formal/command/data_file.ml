(* Read the query, the points and the weights, and say what was read and what was skipped.
   This file is trusted: the theorem is about the numbers that it returns. *)

open Text

type query = Numbers of string | Row of int
type weights = Ones | File of string | Column of string
type row = { line : int; cells : string array }

let blanks = Str.regexp "[ \t]+"
let line_break = Str.regexp "\r\n\\|[\r\n]"
let excerpts words = String.concat ", " (List.map excerpt words)

(* The rows that are not blank, [from] a line on. The last shows what separates the cells. *)
let split_rows ~from path =
  if from > 1 then say "skipped: %s above line %d" path from;
  let lines =
    Str.split_delim line_break (read path)
    |> List.mapi (fun i text -> (i + 1, text))
    |> List.filter (fun (line, text) -> line >= from && String.trim text <> "")
  in
  if lines = [] then fail "%s has no rows" path;
  let _, last = List.hd (List.rev lines) in
  let mark = List.find_opt (String.contains last) [ ';'; ','; '\t' ] in
  let split (line, text) =
    let text = if mark = None then Str.global_replace blanks " " (String.trim text) else text in
    let separator = Option.value mark ~default:' ' in
    let reader = Csv.of_string ~separator ~excel_tricks:false text in
    try { line; cells = Array.of_list (Csv.next reader) }
    with Csv.Failure (_, _, reason) -> fail "%s line %d: %s" path line reason
  in
  List.map split lines

(* Unasked, only a row of plain words is names. Any other may be a point that is written badly. *)
let is_name word =
  matches "[A-Za-z_].*" word
  && not (List.mem (String.lowercase_ascii word) [ "na"; "n/a"; "nan"; "inf"; "infinity"; "null" ])

let are_names cells =
  Array.exists is_name cells && Array.for_all (fun cell -> cell = "" || is_name cell) cells

(* The names of the columns, and the rows below them. [header] is the line of names, or 0. *)
let table ?header path =
  let all = split_rows ~from:(Option.value header ~default:0) path in
  let first = List.hd all in
  let names, rows =
    if Option.fold header ~some:(( < ) 0) ~none:(are_names first.cells) then (
      say "skipped: %s line %d, as names" path first.line;
      (first.cells, List.tl all))
    else (Array.mapi (fun j _ -> string_of_int (j + 1)) first.cells, all)
  in
  let check_width { line; cells } =
    if Array.length cells <> Array.length names then
      fail "%s line %d has %d cells, but line %d has %d; if that is a title, see --header" path
        line (Array.length cells) first.line (Array.length names)
  in
  if rows = [] then fail "%s has no rows" path;
  List.iter check_width rows;
  (names, rows)

let positions names = List.init (Array.length names) Fun.id

(* A column by its name, or else by its position from 1. *)
let column names wanted =
  let named = List.filter (fun j -> names.(j) = wanted) (positions names) in
  let placed = List.filter (fun j -> string_of_int (j + 1) = wanted) (positions names) in
  match (named, placed) with
  | [ j ], _ | [], [ j ] -> j
  | _ -> fail "no single column %s among %s" (excerpt wanted) (excerpts (Array.to_list names))

let number ~binary path row j =
  try Number.parse ~binary row.cells.(j)
  with Failure fault -> fail "%s line %d, column %d: %s" path row.line (j + 1) fault

let weight path j row =
  let w = number ~binary:false path row j in
  if Z.equal (Q.den w) Z.one && Q.sign w >= 0 then Q.num w
  else fail "%s line %d: a weight must be an integer that is not negative" path row.line

let weights_file path rows =
  match table path with
  | [| _ |], listed when List.compare_lengths listed rows = 0 -> List.map (weight path 0) listed
  | _ -> fail "%s must hold one weight to a line, for each of the %d rows" path (List.length rows)

let read ~binary ~header ~columns ~query ~weights path : Verified.data =
  let names, rows = table ?header path in
  let counted = match weights with Column name -> [ column names name ] | _ -> [] in
  let is_coordinate j =
    names.(j) <> "" && (not (List.mem j counted))
    && List.exists (fun row -> Number.is_number row.cells.(j)) rows
  in
  let used =
    match columns with
    | Some wanted -> List.map (column names) (String.split_on_char ',' wanted)
    | None -> List.filter is_coordinate (positions names)
  in
  let show columns = excerpts (List.map (Array.get names) columns) in
  let unused = List.filter (fun j -> not (List.mem j (used @ counted))) (positions names) in
  if unused <> [] then say "skipped: the columns %s" (show unused);
  if used = [] then fail "%s has no column of numbers" path;
  let points = List.map (fun row -> List.map (number ~binary path row) used) rows in
  let query =
    match query with
    | Row i when 1 <= i && i <= List.length points -> List.nth points (i - 1)
    | Row i -> fail "there is no row %d among the %d" i (List.length points)
    | Numbers text ->
        let parse word = Number.parse ~binary (String.trim word) in
        (try List.map parse (String.split_on_char ',' text)
         with Failure fault -> fail "the query: %s" fault)
  in
  let weights =
    match weights with
    | Ones -> List.map (fun _ -> Z.one) rows
    | Column _ -> List.map (weight path (List.hd counted)) rows
    | File path -> weights_file path rows
  in
  say "read: %d rows of the columns %s, as %s" (List.length rows) (show used)
    (if binary then "binary" else "decimal");
  say "read: the query %s" (String.concat ", " (List.map Q.to_string query));
  if List.compare_lengths query used <> 0 then
    fail "the query and the rows differ in length; see --columns";
  let fractions = List.map (fun q -> (Q.num q, Q.den q)) in
  { query = fractions query; data_rows = List.map2 (fun x w -> (fractions x, w)) points weights }
