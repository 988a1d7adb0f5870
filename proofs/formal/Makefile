# `make` checks every proof, builds the extracted checker, and prints the assumptions of the main
# theorems. packages.txt lists the Debian packages that it needs.

COQC := coqc -q -noglob $(filter-out -arg,$(shell cat _CoqProject))
SOURCES := $(wildcard *.v */*.v)
PROOFS := $(filter-out Assumptions.vo,$(SOURCES:.v=.vo))
READER := $(addprefix command/,text.ml number.ml certificate_file.ml data_file.ml main.ml)

.PHONY: all clean
.DELETE_ON_ERROR:

all: build/checker
	@cat build/assumptions.txt

%.vo: %.v
	$(COQC) $<

# Coq prints no name beside an answer, so the questions and answers are put side by side.
build/assumptions.txt: Assumptions.v $(PROOFS)
	@! grep -nwE 'Admitted|admit|Axioms?|Parameters?|Conjectures?' $(SOURCES)
	$(COQC) $< > build/answers.txt
	@! grep -v '^Closed under the global context$$' build/answers.txt
	@grep '^Print Assumptions' $< | paste -d ' ' - build/answers.txt > $@

# No checker is built until its soundness is proved. Compiling Extract.v writes verified.ml.
build/checker: build/assumptions.txt $(READER)
	cp $(READER) build
	cd build && ocamlfind ocamlopt -package csv,str,yojson,zarith -linkpkg -o checker \
	    verified.mli verified.ml $(notdir $(READER))

command/Extract.vo: build/dependencies.mk

build/dependencies.mk: $(SOURCES)
	@mkdir -p build
	@coqdep -R . ExactHD $(SOURCES) > $@

clean:
	rm -rf build .lia.cache .nia.cache
	find . \( -name '*.vo' -o -name '*.vo[ks]' -o -name '*.glob' -o -name '.*.aux' \) -delete

ifneq ($(MAKECMDGOALS),clean)
include build/dependencies.mk
endif
