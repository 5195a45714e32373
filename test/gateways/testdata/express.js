// An Express application with its defaults: routes ignore case and a trailing slash.
// Usage: node express.js PORT ROOT
const express = require("express");
const path = require("path");

const [port, root] = process.argv.slice(2);
const app = express();
const file = (name) => (_, reply) => reply.sendFile(path.join(root, name));

app.get("/team", file("team.html"));
app.get("/team.json", file("team.json"));
app.get("/team/:page", file("team/a.html"));
app.get("/pay", file("pay.html"));
app.get("/files/a.pdf", file("files/a.pdf"));
// A mount ignores the case of its prefix, and the file system below it does not.
app.use("/members", express.static(path.join(root, "members")));
app.use("/Board", express.static(path.join(root, "Board")));
app.use(express.static(root, { extensions: ["html"] }));
// Express would print a stack for each malformed URL.
app.use((_error, _request, reply, _next) => reply.sendStatus(400));
app.listen(port, "127.0.0.1");
