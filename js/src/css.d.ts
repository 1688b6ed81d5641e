// A view imports its own style sheet, and esbuild gathers them all in app.css.
declare module "*.css";
