(* Read a saved certificate. Nothing here can make a wrong count pass, since the checker is sound
   for every certificate, and the count that is printed is the one that it checked. *)

open Text

let keys = String.split_on_char ' ' "count direction format frame merges rows total tree version"
let is_digits word = word <> "" && String.for_all (fun c -> '0' <= c && c <= '9') word
let is_index word = is_digits word && String.length word <= 10
let is_integer = matches "-?[0-9]+"

let integers is_valid key = function
  | `String "" -> []
  | `String text ->
      let parse word =
        if is_valid word then Z.of_string_base 10 word
        else fail "the certificate's %s holds %s, which is not allowed there" key (excerpt word)
      in
      List.rev (List.rev_map parse (String.split_on_char ' ' text))
  | _ -> fail "the numbers of %s must be written in a string" key

let rec pairs = function
  | row :: leader :: rest -> (row, leader) :: pairs rest
  | [] -> []
  | [ _ ] -> fail "merges must hold pairs"

let read path : Verified.certificate =
  let fields =
    match Yojson.Basic.from_string (read path) with
    | `Assoc fields -> fields
    | _ | (exception Yojson.Json_error _) -> fail "%s is not a JSON object" path
  in
  if List.assoc_opt "format" fields <> Some (`String "exacthd certificate") then
    fail "%s is not an exacthd certificate" path;
  let version =
    match List.assoc_opt "version" fields with
    | Some (`Int ((1 | 2) as version)) -> Z.of_int version
    | _ -> fail "%s is not of version 1 or 2" path
  in
  if List.sort compare (List.map fst fields) <> keys then
    fail "a certificate's keys must be %s, each once" (String.concat ", " keys);
  let list is_valid key = integers is_valid key (List.assoc key fields) in
  let single key =
    match list is_integer key with [ n ] -> n | _ -> fail "%s must be one integer" key
  in
  {
    version;
    claimed_count = single "count";
    claimed_total = single "total";
    claimed_rows = single "rows";
    direction = list is_integer "direction";
    merges = pairs (list is_index "merges");
    frame =
      (match List.assoc "frame" fields with
      | `List rows -> List.map (integers is_integer "frame") rows
      | _ -> fail "frame must be a list of strings");
    tree = list is_index "tree";
  }
