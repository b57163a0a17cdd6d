// Runs modules in the order that the language gives them, top-level await included. The steps and their names follow
// "Cyclic Module Records" in ECMA-262.

export interface Evaluable {
  awaitsAtTop: boolean;
  /**
   * Returns the dependencies in import order. A module that imports nothing may be given as a function that runs it.
   */
  dependencies(): (Evaluation | (() => unknown))[];
  /** Runs the module's own code. Returns a promise if it awaits at its top. */
  execute(): unknown;
}

interface Waiter {
  resolve(): void;
  reject(error: unknown): void;
}

/** Modules that become ready together run in the order in which they began to wait. */
let lastAsyncOrder = 0;

/** The state of one module's evaluation. */
export class Evaluation {
  status: 'linked' | 'evaluating' | 'evaluating-async' | 'evaluated' = 'linked';
  readonly module: Evaluable;
  private failure: { error: unknown } | undefined;
  /** The first module of this module's cycle. The root finishes last, so importers of the cycle wait for it. */
  private cycleRoot: Evaluation = this;
  /** The lowest index in the stack that this module reaches. */
  private ancestorIndex = 0;
  /** Set while the module awaits, or waits for a dependency that awaits. */
  private asyncOrder: number | undefined;
  private pendingDependencies = 0;
  private readonly asyncParents: Evaluation[] = [];
  private readonly waiters: Waiter[] = [];

  constructor(module: Evaluable) {
    this.module = module;
  }

  /** Runs the module and what it imports, once. Gives a promise only if one of them has yet to finish. */
  evaluate(): Promise<void> | undefined {
    const stack: Evaluation[] = [];
    try {
      this.visit(stack);
    } catch (error) {
      for (const member of stack) member.finish({ error });
      throw error;
    }
    const root = this.cycleRoot;
    if (root.failure) throw root.failure.error;
    if (root.status === 'evaluated') return undefined;
    return new Promise((resolve, reject) => root.waiters.push({ resolve, reject }));
  }

  private visit(stack: Evaluation[]): void {
    if (this.failure) throw this.failure.error;
    if (this.status !== 'linked') return;
    const index = stack.push(this) - 1;
    this.status = 'evaluating';
    this.ancestorIndex = index;
    for (const dependency of this.module.dependencies()) {
      if (typeof dependency === 'function') {
        dependency();
      } else {
        dependency.visit(stack);
        this.dependOn(dependency);
      }
    }

    if (this.pendingDependencies > 0 || this.module.awaitsAtTop) this.asyncOrder = ++lastAsyncOrder;
    if (this.asyncOrder === undefined) this.module.execute();
    else if (this.pendingDependencies === 0) this.executeAsync();

    if (this.ancestorIndex < index) return;
    for (const member of stack.splice(index)) {
      member.status = member.asyncOrder === undefined ? 'evaluated' : 'evaluating-async';
      member.cycleRoot = this;
    }
  }

  private dependOn(dependency: Evaluation): void {
    const isInSameCycle = dependency.status === 'evaluating';
    if (isInSameCycle) this.ancestorIndex = Math.min(this.ancestorIndex, dependency.ancestorIndex);
    const awaited = isInSameCycle ? dependency : dependency.cycleRoot;
    if (awaited.failure) throw awaited.failure.error;
    if (awaited.asyncOrder === undefined) return;
    this.pendingDependencies++;
    awaited.asyncParents.push(this);
  }

  private async executeAsync(): Promise<void> {
    try {
      await this.module.execute();
    } catch (error) {
      this.reject(error);
      return;
    }
    this.fulfil();
  }

  private fulfil(): void {
    if (this.status === 'evaluated') return;
    this.finish();
    const ready = this.gatherReadyAncestors([]);
    ready.sort((a, b) => (a.asyncOrder as number) - (b.asyncOrder as number));
    for (const ancestor of ready) ancestor.resume();
  }

  private gatherReadyAncestors(ready: Evaluation[]): Evaluation[] {
    for (const parent of this.asyncParents) {
      if (parent.failure || parent.cycleRoot.failure) continue;
      parent.pendingDependencies--;
      if (parent.pendingDependencies > 0) continue;
      ready.push(parent);
      if (!parent.module.awaitsAtTop) parent.gatherReadyAncestors(ready);
    }
    return ready;
  }

  /** Runs a module whose dependencies have all finished. */
  private resume(): void {
    if (this.status === 'evaluated') return;
    if (this.module.awaitsAtTop) {
      this.executeAsync();
      return;
    }
    try {
      this.module.execute();
      this.finish();
    } catch (error) {
      this.reject(error);
    }
  }

  private reject(error: unknown): void {
    if (this.status === 'evaluated') return;
    this.finish({ error });
    for (const parent of this.asyncParents) parent.reject(error);
  }

  private finish(failure?: { error: unknown }): void {
    this.status = 'evaluated';
    this.failure = failure;
    this.asyncOrder = undefined;
    for (const waiter of this.waiters.splice(0)) {
      if (failure) waiter.reject(failure.error);
      else waiter.resolve();
    }
  }
}
