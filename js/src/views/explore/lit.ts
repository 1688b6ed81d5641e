import { createContext } from "preact";

/** The node of a tree that a site reaches, or null. A view provides it, and the tree inside that view lights the way. */
export const LitNode = createContext<number | null>(null);
