(* What both readers share. A fault in a file raises [Failure] with the reason. *)

let fail format = Printf.ksprintf failwith format

let matches pattern =
  let compiled = Str.regexp pattern in
  fun text -> Str.string_match compiled text 0 && Str.match_end () = String.length text

(* For messages: escaped, and cut short. *)
let excerpt text =
  Printf.sprintf "%S" (if String.length text > 40 then String.sub text 0 40 ^ "..." else text)

(* The whole of a file or pipe, without a UTF-8 byte order mark. *)
let read path =
  let channel = open_in_bin path and buffer = Buffer.create 65536 in
  (try while true do Buffer.add_channel buffer channel 65536 done with
   | End_of_file -> close_in channel
   | Sys_error reason -> fail "%s: %s" path reason);
  let text = Buffer.contents buffer in
  if String.starts_with ~prefix:"\xef\xbb\xbf" text then Str.string_after text 3 else text

(* Tell the user what was read or skipped. *)
let say format = Printf.ksprintf prerr_endline format

(* The text before and after the first [mark]. *)
let cut mark ~default word =
  match String.index_opt word mark with
  | Some i -> (Str.string_before word i, Str.string_after word (i + 1))
  | None -> (word, default)
