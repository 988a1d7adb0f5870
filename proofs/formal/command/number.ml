(* From a word to an exact fraction. This file is trusted. *)

open Text

let is_ratio = matches {|[-+]?[0-9]+/0*[1-9][0-9]*|}
let is_decimal = matches {|[-+]?\([0-9]+\.?[0-9]*\|\.[0-9]+\)\([eE][-+]?[0-9]+\)?|}
let is_number word = is_decimal word || is_ratio word
let integer = Z.of_string_base 10

(* So that a short word cannot fill the memory. *)
let greatest_exponent = 1_000_000

(* With [binary], the word is rounded to the nearest float64, whose exact value is returned. *)
let parse ~binary word =
  let refuse fault = fail "%s %s" (excerpt word) fault in
  if is_ratio word then
    let numerator, denominator = cut '/' ~default:"1" word in
    if binary then refuse "is a ratio; leave out --floats binary"
    else Q.make (integer numerator) (integer denominator)
  else if not (is_decimal word) then refuse "is not a number such as -2, 0.1, 1e-3 or 2/7"
  else if binary then
    let rounded = float_of_string word in
    if Float.is_finite rounded then Q.of_float rounded else refuse "is too large for a float64"
  else
    let mantissa, exponent = cut 'e' ~default:"0" (String.lowercase_ascii word) in
    let whole, decimals = cut '.' ~default:"" mantissa in
    if Z.gt (Z.abs (integer exponent)) (Z.of_int greatest_exponent) then
      refuse (Printf.sprintf "has an exponent beyond %d" greatest_exponent)
    else
      let digits = integer (whole ^ decimals) in
      let shift = Z.to_int (integer exponent) - String.length decimals in
      let power = Z.pow (Z.of_int 10) (abs shift) in
      if shift < 0 then Q.make digits power else Q.of_bigint (Z.mul digits power)
