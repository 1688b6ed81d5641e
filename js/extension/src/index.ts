// The JupyterLab extension. It holds no view: those come from the kernel, or from the installed package.
import { savedViews } from "./notebook";
import textContent from "./style.css";
import { workbench } from "./workbench";

document.head.append(Object.assign(document.createElement("style"), { textContent }));

export default [workbench, savedViews];
