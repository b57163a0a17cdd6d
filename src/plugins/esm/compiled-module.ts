// An ES module's translation and compiled code, which all plugins that load the same text share.

import type vm from 'node:vm';
import { MODULE_PARAMETERS, moduleFunction } from '../../packages/syntax/module-function.js';
import { skimModule, type Translation, translateModule } from '../../packages/syntax/translate.js';
import { compileFunction, inFile } from '../compile.js';
import { SourceCache } from '../source-cache.js';

/** A shorter module is parsed in full, since that is quick and tells exactly which of its exports are live. */
const SKIMMED_LENGTH = 3000;

interface Code {
  script: vm.Script;
  constants: string[];
}

export class CompiledModule {
  private static readonly cache = new SourceCache<CompiledModule>();

  readonly translation: Translation;
  private readonly url: string;
  private readonly source: string;
  private latest: { live: string; code: Code } | undefined;

  static of(url: string, file: string, source: string): CompiledModule {
    return CompiledModule.cache.ensure(url, source, () => inFile(file, () => new CompiledModule(url, source)));
  }

  private constructor(url: string, source: string) {
    this.url = url;
    this.source = source;
    this.translation = source.length < SKIMMED_LENGTH ? translateModule(source) : skimModule(source);
  }

  /** Which imports are live depends on other files, so it may change while this one does not. */
  codeFor(live: string[]): Code {
    if (this.latest?.live !== live.join()) {
      const needsReferences = this.translation.isSkimmed && live.length > 0;
      const translation = needsReferences ? translateModule(this.source) : this.translation;
      const { code, constants } = moduleFunction(this.source, translation, live);
      const script = compileFunction(code, MODULE_PARAMETERS, this.url, 1);
      this.latest = { live: live.join(), code: { script, constants } };
    }
    return this.latest.code;
  }
}
