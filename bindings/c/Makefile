# `make install` builds the libraries, and puts them under PREFIX with the header and kn.pc.

PREFIX ?= /usr/local
PROFILE ?= release
CARGO_TARGET_DIR ?= ../../target
PACKAGES = --package kn-machine-c

BUILT = $(CARGO_TARGET_DIR)/$(if $(filter dev,$(PROFILE)),debug,$(PROFILE))
SHARED = libkn.$(if $(filter Darwin,$(shell uname)),dylib,so)
VERSION = $(shell sed -n 's/^version = "\(.*\)"/\1/p' ../../Cargo.toml)
ROOT = $(DESTDIR)$(PREFIX)

.PHONY: build install

build:
	cargo build --profile $(PROFILE) $(PACKAGES)

install: build
	install -d "$(ROOT)/include" "$(ROOT)/lib/pkgconfig"
	install -m 644 include/kn.h "$(ROOT)/include"
	install -m 644 "$(BUILT)/libkn.a" "$(ROOT)/lib"
	install -m 755 "$(BUILT)/$(SHARED)" "$(ROOT)/lib"
	printf '%s\n' 'prefix=$(abspath $(PREFIX))' 'Name: kn' 'Version: $(VERSION)' \
	    'Description: A normaliser and conversion checker for the lambda calculus' \
	    'Cflags: -I$${prefix}/include' 'Libs: -L$${prefix}/lib -lkn' \
	    'Libs.private: -lpthread -ldl -lm' > "$(ROOT)/lib/pkgconfig/kn.pc"
