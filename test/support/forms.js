/** The hidden fields of one of this package's pages, as a browser would post them. */
function fieldsOf(page) {
  const inputs = [...page.matchAll(/type="hidden" name="(\w+)" value="(.*?)"/g)];
  return Object.fromEntries(inputs.map(([, name, value]) => [name, value.replaceAll('&#38;', '&')]));
}

module.exports = { fieldsOf };
