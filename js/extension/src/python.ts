// The little Python that a workbench with no notebook sends to its kernel.
import type { Kernel } from "@jupyterlab/services";

/** Write any text as an expression. Encoded, it has no quote, backslash or line break with which to become code. */
export const text = (value: string) => `__import__("urllib.parse").parse.unquote("${encodeURIComponent(value)}")`;

/**
 * Show the kernel's workbench. After the page is reloaded, the kernel has one already.
 * The libraries stay for as long as the kernel does, so the garbage collector need never look through them.
 */
export const openingCode = (path: string) => `
if "bench" not in globals():
    import gc
    gc.disable()
    try:
        from crashwidgets.widgets.base._bundle import bundle
        bundle()  # The page starts it while the rest is imported.
        from crashwidgets.widgets.workbench._document import Document
        gc.freeze()
    finally:
        gc.enable()
    bench = Document(${text(path)})
`;

export class PythonError extends Error {
  constructor(
    readonly kind: string,
    message: string,
  ) {
    super(message);
  }
}

/** Run some statements, and give the value of an expression after them. */
export async function evaluate(kernel: Kernel.IKernelConnection, code: string, expression = "None") {
  const value = `__import__("json").dumps(${expression}).encode().hex()`;
  const request = { code, store_history: false, stop_on_error: false, user_expressions: { value } };
  const { content } = await kernel.requestExecute(request).done;
  const result = (content.status === "ok" ? content.user_expressions.value : content) as {
    status: string;
    ename: string;
    evalue: string;
    data: Record<string, string>;
  };
  if (result?.status !== "ok") throw new PythonError(result?.ename, result?.evalue ?? "The kernel gave no answer.");
  const bytes = result.data["text/plain"].slice(1, -1).match(/../g) ?? [];
  return JSON.parse(bytes.map((byte) => String.fromCharCode(Number.parseInt(byte, 16))).join(""));
}
