// Reads a tree in Newick.

const TOKEN = /'(?:[^']|'')*'|[(),:;]|[^(),:;]+/g;

/** Returns the root. A node is { name, length, children }. */
export function parseNewick(text) {
  const newNode = (parent) => ({ name: "", length: 0, children: [], parent });
  const addChild = (parent) => parent.children[parent.children.push(newNode(parent)) - 1];
  let node = newNode(null);
  let previous = "";
  for (const token of text.trim().match(TOKEN)) {
    if (token === "(") node = addChild(node);
    else if (token === ",") node = addChild(node.parent);
    else if (token === ")") node = node.parent;
    else if (previous === ":") node.length = Number(token);
    else if (token.startsWith("'")) node.name = token.slice(1, -1).replaceAll("''", "'");
    else if (token !== ":" && token !== ";") node.name = token;
    previous = token;
  }
  return node;
}

export const leavesOf = (node) => (node.children.length ? node.children.flatMap(leavesOf) : [node]);
