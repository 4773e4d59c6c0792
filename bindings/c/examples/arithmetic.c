// Multiplies Church numerals, decides an equation, and meets a limit and a stale id.
//
//     cc arithmetic.c $(pkg-config --cflags --libs kn)

#include <kn.h>
#include <stdio.h>
#include <stdlib.h>

static kn_store *store;

static void must(kn_status status) {
    if (status != KN_OK) {
        fprintf(stderr, "error: %s\n", kn_message());
        exit(1);
    }
}

static kn_term var(const char *name) {
    kn_term term;
    must(kn_free_variable(store, name, &term));
    return term;
}

static kn_term lam(const char *name, kn_term body) {
    must(kn_abstract(store, name, body, &body));
    return body;
}

static kn_term app(kn_term function, kn_term operand) {
    must(kn_apply(store, function, operand, &function));
    return function;
}

static kn_term numeral(int n) {
    kn_term body = var("z");
    while (n-- > 0) body = app(var("s"), body);
    return lam("s", lam("z", body));
}

// Counts the applications under the binders of a numeral in normal form.
static int value_of(kn_term term) {
    for (int n = 0;;) {
        kn_layer layer;
        must(kn_view(store, term, &layer));
        if (layer.kind == KN_LAMBDA) {
            term = layer.first;
        } else if (layer.kind == KN_APPLY) {
            term = layer.second;
            n++;
        } else {
            return n;
        }
    }
}

static kn_term product(kn_constant mul, int a, int b) {
    kn_term function;
    must(kn_reference(store, mul, &function));
    return app(app(function, numeral(a)), numeral(b));
}

int main(void) {
    must(kn_store_new(&store));
    kn_constant mul;
    kn_term body = app(var("a"), app(var("b"), var("s")));
    must(kn_define(store, "mul", lam("a", lam("b", lam("s", body))), &mul));

    kn_term normal;
    must(kn_normalize(store, product(mul, 6, 7), &normal));
    printf("6 * 7 = %d\n", value_of(normal));

    bool equal;
    must(kn_convert(store, product(mul, 300, 200), product(mul, 200, 300), &equal));
    printf("300 * 200 %s 200 * 300\n", equal ? "==" : "!=");

    kn_term huge;
    must(kn_set(store, KN_MEMORY, 1 << 20));
    if (kn_normalize(store, app(numeral(9), numeral(9)), &huge) == KN_OUT_OF_MEMORY)
        printf("9 ^ 9: %s\n", kn_message());

    kn_term before = normal;
    must(kn_keep(store, &normal, 1));
    printf("kept: %d\n", value_of(normal));
    if (kn_whnf(store, before, &before) == KN_INVALID_ID) printf("freed: %s\n", kn_message());

    kn_store_free(store);
    return 0;
}
