// NDNts needs this, and Node 20 lacks it.
if (!('withResolvers' in Promise)) {
  Object.assign(Promise, {
    withResolvers(): object {
      const resolvers = {};
      const promise = new Promise((resolve, reject) =>
        Object.assign(resolvers, { resolve, reject }),
      );
      return { promise, ...resolvers };
    },
  });
}
