// Whether a kernel has a widget. The JupyterLab extension asks this too, so the file imports nothing.
export type Kernel = { isDisposed: boolean; status: string; connectionStatus: string; hasComm(id: string): boolean };

export function isReachable(kernel: Kernel | null | undefined): kernel is Kernel {
  if (!kernel || kernel.isDisposed) return false;
  return kernel.connectionStatus === "connected" && !/dead|restarting|terminating/.test(kernel.status);
}

/** Ask the browser's own record of the kernel, which a busy kernel cannot delay. */
export const hasWidget = (kernel: Kernel | null | undefined, id: string) => isReachable(kernel) && kernel.hasComm(id);
