/** Text between dollar quotes that it does not itself contain. */
export function dollarQuoted(text: string, tag: string): string {
  let quote = `$${tag}$`;
  for (let number = 1; `${text}$`.includes(quote); number++) quote = `$${tag}${number}$`;
  return quote + text + quote;
}

export const block = (statement: string, tag = 'do'): string => `DO ${dollarQuoted(`BEGIN ${statement}; END`, tag)}`;
