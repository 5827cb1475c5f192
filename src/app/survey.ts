import { findFiles, isDeclaration, isScript, type Listing, skim } from './files.js';
import { isMarkup } from './markup.js';

const isWanted = (name: string) => isScript(name) || /\.jsonc?$/i.test(name) || isMarkup(name) || isDeclaration(name);

export interface Surveyed {
  /** Scripts, markup, declarations and JSON, by absolute path. */
  readonly files: readonly string[];
  /** The names of all the files in each folder that was searched, also those that git ignores. */
  readonly folders: ReadonlyMap<string, readonly string[]>;
}

/** Lets the searches for documents and for application code walk each root, and read each script, only once. */
export class Survey {
  /** The files that could not be looked into, each with its error. */
  readonly unreadable = new Map<string, unknown>();
  private readonly roots = new Map<string, Surveyed>();
  private readonly texts = new Map<string, string>();

  constructor(private readonly list: (folder: string) => Listing) {}

  of(root: string): Surveyed {
    const known = this.roots.get(root);
    if (known) return known;
    const folders = new Map<string, readonly string[]>();
    const files = findFiles(root, isWanted, (folder) => {
      const listing = this.list(folder);
      folders.set(folder, listing.files);
      return listing;
    });
    this.roots.set(root, { files, folders });
    return { files, folders };
  }

  /** For a text that nothing asks for again. */
  skimOnce(path: string): string {
    return skim(path, (error) => this.unreadable.set(path, error));
  }

  skim(path: string): string {
    const text = this.texts.get(path) ?? this.skimOnce(path);
    this.texts.set(path, text);
    return text;
  }
}
