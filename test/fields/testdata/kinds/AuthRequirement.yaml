spec: {path: /content/sample}
fields:
  path: {value: /content/other}
  loginPath: {value: /content/login}
