package harness

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/client-go/rest"

	"github.com/cug-operator/cug/test/rig"
)

// launcher tells us what envtest does not: the API server's process id and command line.
const launcher = `#!/bin/sh
dir=$(dirname "$0")
echo $$ >"$dir/apiserver.pid"
printf '%s\n' "$@" >"$dir/apiserver.args"
exec "$dir/kube-apiserver" "$@"
`

const auditPolicy = `apiVersion: audit.k8s.io/v1
kind: Policy
omitStages: [RequestReceived]
rules:
- {level: Metadata, users: [` + operatorUser + `], verbs: [create, update, patch, delete, deletecollection]}
`

func (c *Cluster) file(name string) string { return filepath.Join(c.Dir, name) }

func (c *Cluster) configureAPIServer(binary string) error {
	for _, stale := range []string{"kube-apiserver", "apiserver.pid", "audit.log"} {
		_ = os.Remove(c.file(stale)) // Left by an earlier run in the same Dir, if at all.
	}
	err := errors.Join(
		os.Symlink(binary, c.file("kube-apiserver")),
		os.WriteFile(c.file("apiserver.sh"), []byte(launcher), 0o700),
		os.WriteFile(c.file("audit.yaml"), []byte(auditPolicy), 0o600),
	)
	server := c.env.ControlPlane.GetAPIServer()
	server.Path = c.file("apiserver.sh")
	server.Configure().Set("audit-policy-file", c.file("audit.yaml")).Set("audit-log-path", c.file("audit.log"))
	return err
}

// KillAPIServer sends the API server SIGKILL. etcd goes on.
func (c *Cluster) KillAPIServer() error {
	if c.apiServer != nil {
		c.apiServer.Kill()
		return nil
	}
	args, err := os.ReadFile(c.file("apiserver.args"))
	if err != nil {
		return err
	}
	client, err := rest.HTTPClientFor(c.Config)
	if err != nil {
		return err
	}
	if err := c.killFirstAPIServer(); err != nil {
		return err
	}
	c.apiServer = c.newProcess("apiserver", c.file("kube-apiserver"), nil, strings.Split(strings.TrimSpace(string(args)), "\n"),
		rig.Answers(client, strings.TrimSuffix(c.Config.Host, "/")+"/readyz"))
	return nil
}

// APIServerPID returns the process id of the API server.
func (c *Cluster) APIServerPID() (int, error) {
	if c.apiServer != nil {
		return c.apiServer.PID(), nil
	}
	return c.firstAPIServerPID()
}

func (c *Cluster) firstAPIServerPID() (int, error) {
	text, err := os.ReadFile(c.file("apiserver.pid"))
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(strings.TrimSpace(string(text)))
}

// killFirstAPIServer ends the process that envtest started, once.
func (c *Cluster) killFirstAPIServer() error {
	pid, err := c.firstAPIServerPID()
	if err != nil {
		return err
	}
	process, err := os.FindProcess(pid)
	if err != nil {
		return err
	}
	if err := errors.Join(process.Kill(), os.Remove(c.file("apiserver.pid"))); err != nil {
		return err
	}
	return wait.PollUntilContextTimeout(context.Background(), 10*time.Millisecond, rig.Patience, true, func(context.Context) (bool, error) {
		return process.Signal(syscall.Signal(0)) != nil, nil
	})
}

// StartAPIServer brings it back after KillAPIServer, on the same port and with the same data.
func (c *Cluster) StartAPIServer(ctx context.Context) error {
	if c.apiServer == nil {
		return errors.New("the API server has not been killed")
	}
	return c.apiServer.Start(ctx)
}

// Write is a request by which the operator changed something, or tried to.
type Write struct {
	Time   time.Time `json:"requestReceivedTimestamp"`
	Verb   string    `json:"verb"`
	Object struct {
		Resource, Subresource, Namespace, Name string
	} `json:"objectRef"`
}

func (w Write) String() string {
	return fmt.Sprintf("%s %s %s", w.Verb, strings.TrimSuffix(w.Object.Resource+"/"+w.Object.Subresource, "/"), w.Object.Name)
}

// OperatorWrites lists the operator's writes in a namespace so far, from the API server's audit log.
func (c *Cluster) OperatorWrites(namespace string) ([]Write, error) {
	text, err := os.ReadFile(c.file("audit.log"))
	if err != nil {
		return nil, err
	}
	var writes []Write
	for line := range bytes.Lines(text[:bytes.LastIndexByte(text, '\n')+1]) {
		var w Write
		if err := json.Unmarshal(line, &w); err != nil {
			return nil, fmt.Errorf("reading the audit log: %w", err)
		}
		if w.Object.Namespace == namespace {
			writes = append(writes, w)
		}
	}
	return writes, nil
}
