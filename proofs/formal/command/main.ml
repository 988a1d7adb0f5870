(* The command: read the files, run the verified checker, and report its verdict. *)

let usage =
  "Usage: check CERTIFICATE DATA (--query=1,2.5,-1/3 | --row N) [OPTIONS]\n\n\
   Check an exacthd certificate with the checker that is proved sound in Coq. DATA is delimited\n\
   text with one point to a line. The exit status is 0 if the count is proved, 1 if it is not,\n\
   and 2 if nothing could be checked.\n"

let paths = ref []
let query = ref None
let weights = ref None
let columns = ref None
let header = ref None
let floats = ref None

let set what option value =
  if !option = None then option := Some value else raise (Arg.Bad ("give " ^ what ^ " only once"))

let options =
  let open Data_file in
  Arg.align
    [
      ( "--query",
        Arg.String (fun text -> set "the query" query (Numbers text)),
        "NUMBERS The query, with commas between its numbers" );
      ( "--row",
        Arg.Int (fun i -> set "the query" query (Row i)),
        "N The row, from 1, that is the query" );
      ( "--columns",
        Arg.String (set "--columns" columns),
        "LIST The coordinates, by name or position: age,nodes or 2,3" );
      ( "--weights",
        Arg.String (fun path -> set "the weights" weights (File path)),
        "FILE The weights, one integer to a line" );
      ( "--weights-column",
        Arg.String (fun name -> set "the weights" weights (Column name)),
        "NAME The column that holds the weights" );
      ( "--header",
        Arg.Int (set "--header" header),
        "LINE The line with the names, or 0 for none; lines above it are skipped" );
      ( "--floats",
        Arg.Symbol ([ "decimal"; "binary" ], set "--floats" floats),
        " Read numbers as written (the default), or round them to float64 first" );
    ]

let prove certificate_path data_path query =
  let certificate = Certificate_file.read certificate_path in
  let data =
    Data_file.read data_path ~query ~header:!header ~columns:!columns
      ~binary:(!floats = Some "binary")
      ~weights:(Option.value !weights ~default:Data_file.Ones)
  in
  match Verified.check data certificate with
  | Verified.Ok () ->
      Printf.printf "proved: count %a of %a\n" Z.output certificate.claimed_count Z.output
        certificate.claimed_total
  | Verified.Refused reason ->
      Text.say "not proved: %s" reason;
      exit 1

let cannot what reason =
  Text.say "cannot %s: %s" what reason;
  exit 2

let () =
  (* Every minor collection scans the stack, which is deep for long files, so make them rare. *)
  Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 22 };
  Arg.parse options (fun path -> paths := !paths @ [ path ]) usage;
  match (!paths, !query) with
  | [ certificate_path; data_path ], Some query -> (
      try prove certificate_path data_path query with
      | Failure reason | Sys_error reason -> cannot "read" reason
      | Stack_overflow -> cannot "check" "the stack is too small for this input; raise ulimit -s"
      | Out_of_memory -> cannot "check" "the memory is too small for this input")
  | _ ->
      Arg.usage options usage;
      exit 2
