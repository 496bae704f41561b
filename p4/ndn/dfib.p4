// One pass of the match: a component from the first stage's tables, then one from the second's.
// The thesis has the second stage in egress, which is too late to choose a port.
control Dfib(in p4nf_name_t name, inout walk_t walk) {
    NextComponent() next_component;
    FirstComponents() first;
    Advance() after_first;
    SecondComponents() second;
    Advance() after_second;

    apply {
        component_t component;
        next_component.apply(name, walk, component);
        first.apply(component);
        if (!component.elsewhere) {
            after_first.apply(component, walk);
        }
        if (walk.position < walk.most) {
            next_component.apply(name, walk, component);
            second.apply(component);
            if (!component.elsewhere) {
                after_second.apply(component, walk);
            }
        }
    }
}
