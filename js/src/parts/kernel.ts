// Whether a view has Python behind it.
import { useContext } from "preact/hooks";
import { Page } from "./Frame";

/** True in a saved page or a notebook without its kernel: no trait will change by itself, and every request fails. */
export function useOffline(): boolean {
  return "offline" in useContext(Page).host;
}
