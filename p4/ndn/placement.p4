// Which stage holds each component table. `fixp ndn fib NAMES --placement FILE` writes this.

control FirstComponents(inout component_t component) {
    action found(cad_t cad) {
        component.cad = cad;
    }

    COMPONENT_TABLE(t2, 15)
    COMPONENT_TABLE(t3, 23)

    apply {
        if (component.length == 2) {
            t2.apply();
        } else if (component.length == 3) {
            t3.apply();
        } else {
            component.elsewhere = true;
        }
    }
}


control SecondComponents(inout component_t component) {
    action found(cad_t cad) {
        component.cad = cad;
    }

    COMPONENT_TABLE(t1, 7)
    COMPONENT_TABLE(t4, 31)
    COMPONENT_TABLE(t5, 31)
    COMPONENT_TABLE(t6, 31)
    COMPONENT_TABLE(t7, 31)
    COMPONENT_TABLE(t8, 31)
    COMPONENT_TABLE(t9, 31)
    COMPONENT_TABLE(t10, 31)
    COMPONENT_TABLE(t11, 31)
    COMPONENT_TABLE(t12, 31)
    COMPONENT_TABLE(t13, 31)
    COMPONENT_TABLE(t14, 31)
    COMPONENT_TABLE(t15, 31)
    COMPONENT_TABLE(t16, 31)
    COMPONENT_TABLE(t17, 31)
    COMPONENT_TABLE(t18, 31)
    COMPONENT_TABLE(t19, 31)
    COMPONENT_TABLE(t20, 31)
    COMPONENT_TABLE(t21, 31)
    COMPONENT_TABLE(t22, 31)
    COMPONENT_TABLE(t23, 31)
    COMPONENT_TABLE(t24, 31)
    COMPONENT_TABLE(t25, 31)
    COMPONENT_TABLE(t26, 31)
    COMPONENT_TABLE(t27, 31)
    COMPONENT_TABLE(t28, 31)
    COMPONENT_TABLE(t29, 31)
    COMPONENT_TABLE(t30, 31)
    COMPONENT_TABLE(t31, 31)

    apply {
        if (component.length == 1) {
            t1.apply();
        } else if (component.length == 4) {
            t4.apply();
        } else if (component.length == 5) {
            t5.apply();
        } else if (component.length == 6) {
            t6.apply();
        } else if (component.length == 7) {
            t7.apply();
        } else if (component.length == 8) {
            t8.apply();
        } else if (component.length == 9) {
            t9.apply();
        } else if (component.length == 10) {
            t10.apply();
        } else if (component.length == 11) {
            t11.apply();
        } else if (component.length == 12) {
            t12.apply();
        } else if (component.length == 13) {
            t13.apply();
        } else if (component.length == 14) {
            t14.apply();
        } else if (component.length == 15) {
            t15.apply();
        } else if (component.length == 16) {
            t16.apply();
        } else if (component.length == 17) {
            t17.apply();
        } else if (component.length == 18) {
            t18.apply();
        } else if (component.length == 19) {
            t19.apply();
        } else if (component.length == 20) {
            t20.apply();
        } else if (component.length == 21) {
            t21.apply();
        } else if (component.length == 22) {
            t22.apply();
        } else if (component.length == 23) {
            t23.apply();
        } else if (component.length == 24) {
            t24.apply();
        } else if (component.length == 25) {
            t25.apply();
        } else if (component.length == 26) {
            t26.apply();
        } else if (component.length == 27) {
            t27.apply();
        } else if (component.length == 28) {
            t28.apply();
        } else if (component.length == 29) {
            t29.apply();
        } else if (component.length == 30) {
            t30.apply();
        } else if (component.length == 31) {
            t31.apply();
        } else {
            component.elsewhere = true;
        }
    }
}
