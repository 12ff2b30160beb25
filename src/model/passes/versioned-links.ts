import { invalidConfiguration } from '../../errors/model-problems.js';
import { qualifiedName } from '../hierarchy.js';
import type { ModelDraft } from './draft.js';

/** Only links with no class can be versioned: rows of a join class can be written without their ends. */
export function checkVersionedLinks(draft: ModelDraft): void {
  for (const type of draft.types) {
    for (const navigation of type.navigations.filter(it => it.isVersioned && it.declaringType === type)) {
      const report = (problem: string, fix: string): unknown =>
        draft.report(invalidConfiguration(qualifiedName(navigation), `is versioned, and ${problem}`, fix));
      if (!navigation.targetForeignKey || navigation.foreignKey.declaringType.class)
        report('is not a many-to-many without a join class', 'Give the related class a row version of its own.');
      else if (!type.properties.some(it => it.generator === 'rowVersion'))
        report(`${type.name} has no row version`, 'Add one with isRowVersion().');
    }
  }
}
