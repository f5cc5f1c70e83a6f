import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: [".venv/", "build/"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.browser } },
  { rules: { eqeqeq: "error", "max-len": ["error", 100], "prefer-const": "error" } },
];
