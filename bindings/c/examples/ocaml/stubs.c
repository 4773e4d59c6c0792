// The calls that recursor.ml declares. Ids are int64, and a failure raises Failure.

#include <caml/alloc.h>
#include <caml/custom.h>
#include <caml/fail.h>
#include <caml/mlvalues.h>
#include <kn.h>

#define Store_val(block) (*(kn_store **)Data_custom_val(block))

static void finalize(value store) { kn_store_free(Store_val(store)); }

static struct custom_operations operations = {.identifier = "kn.store", .finalize = finalize};

static void must(kn_status status) {
    if (status != KN_OK) caml_failwith(kn_message());
}

// No stub uses an argument after it has allocated, so none registers them with the collector.

value ml_kn_store(value unit) {
    (void)unit;
    kn_store *store;
    must(kn_store_new(&store));
    value block = caml_alloc_custom(&operations, sizeof store, 0, 1);
    Store_val(block) = store;
    return block;
}

value ml_kn_variable(value store, value index) {
    kn_term term;
    must(kn_variable(Store_val(store), Int_val(index), &term));
    return caml_copy_int64(term);
}

value ml_kn_lambda(value store, value body) {
    kn_term term;
    must(kn_lambda(Store_val(store), "", Int64_val(body), &term));
    return caml_copy_int64(term);
}

value ml_kn_apply(value store, value function, value operand) {
    kn_term term;
    must(kn_apply(Store_val(store), Int64_val(function), Int64_val(operand), &term));
    return caml_copy_int64(term);
}

value ml_kn_declare(value store, value name) {
    kn_constant constant;
    kn_term term;
    must(kn_declare(Store_val(store), String_val(name), &constant));
    must(kn_reference(Store_val(store), constant, &term));
    return caml_copy_int64(term);
}

value ml_kn_add_rule(value store, value left, value right) {
    must(kn_add_rule(Store_val(store), Int64_val(left), Int64_val(right)));
    return Val_unit;
}

value ml_kn_convert(value store, value left, value right) {
    bool equal;
    must(kn_convert(Store_val(store), Int64_val(left), Int64_val(right), &equal));
    return Val_bool(equal);
}
