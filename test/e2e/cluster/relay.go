package cluster

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	corev1 "k8s.io/api/core/v1"

	"github.com/cug-operator/cug/test/rig"
)

// PodSpec returns, as one line of YAML, the spec of a pod that runs test/e2e/app under
// Pod Security "restricted". Fields for the container and the pod end in a comma.
func PodSpec(args, containerFields, podFields string) string {
	return fmt.Sprintf(`{%s securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}, `+
		`containers: [{%s name: app, image: %q, args: [%s], securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}}]}`,
		podFields, containerFields, AppImage, args)
}

// Relay sends requests from a pod, so that they take the way of any client in the cluster.
type Relay struct{ client *http.Client }

// StartRelay starts the relay's pod in n, and forwards a local port to it.
func StartRelay(t *testing.T, n Namespace) *Relay {
	t.Helper()
	n.Wait(t, "create", "serviceaccount/default")
	n.Apply(t, "{apiVersion: v1, kind: Pod, metadata: {name: relay}, spec: "+
		PodSpec("relay", "readinessProbe: {tcpSocket: {port: 8080}, periodSeconds: 1},", "")+"}")
	n.Wait(t, "condition=Ready", "pod/relay")

	address := rig.FreeAddr(t)
	_, port, _ := net.SplitHostPort(address)
	rig.Run(t, &rig.Process{
		Args:  n.Kubectl("port-forward", "--address", "127.0.0.1", "pod/relay", port+":8080").Args,
		Env:   []string{"HOME=" + os.Getenv("HOME")}, // for the default kubeconfig
		Ready: rig.Listens(address),
	})

	return &Relay{&http.Client{
		Transport:     &http.Transport{Proxy: http.ProxyURL(&url.URL{Scheme: "http", Host: address}), MaxIdleConnsPerHost: 8},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Timeout:       10 * time.Second,
	}}
}

// Request is a browser's request: a GET, or the POST of Form.
type Request struct {
	Address, Target string
	Header          http.Header
	Form            url.Values
}

// Answer is a reply, or with Status 0 the lack of one.
type Answer struct {
	Status int
	Header http.Header
	Body   string
}

// Served reports whether the answer holds the application's content.
func (a Answer) Served() bool { return strings.Contains(a.Body, "application content") }

func (a Answer) String() string {
	return fmt.Sprintf("%d %s %.200q", a.Status, a.Header.Get("Location"), a.Body)
}

// Do sends a request once, and follows no redirect.
func (r *Relay) Do(t testing.TB, request Request) Answer {
	method := http.MethodGet
	if request.Form != nil {
		method = http.MethodPost
	}
	out, err := http.NewRequestWithContext(t.Context(), method, "http://"+request.Address+request.Target, strings.NewReader(request.Form.Encode()))
	if err != nil {
		return Answer{Body: err.Error()}
	}
	if request.Header != nil {
		out.Header = request.Header.Clone()
	}
	out.Header.Set("Accept", "text/html")
	if request.Form != nil {
		out.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		out.Header.Set("Origin", "http://"+request.Address)
		out.Header.Set("Referer", "http://"+request.Address+"/")
	}
	response, err := r.client.Do(out)
	if err != nil {
		return Answer{Body: err.Error()}
	}
	defer func() { _ = response.Body.Close() }()
	body, _ := io.ReadAll(response.Body)
	return Answer{response.StatusCode, response.Header, string(body)}
}

// Socket opens a WebSocket to the application, and checks that it echoes.
func (r *Relay) Socket(t testing.TB, address, target string, header http.Header) *websocket.Conn {
	t.Helper()
	options := &websocket.DialOptions{HTTPClient: &http.Client{Transport: r.client.Transport}, HTTPHeader: header}
	conn, _, err := websocket.Dial(t.Context(), "ws://"+address+target, options) //nolint:bodyclose // Dial closes it.
	rig.Must(t, err)
	t.Cleanup(func() { _ = conn.CloseNow() })
	if !rig.Echoes(t, conn) {
		t.Fatal("the WebSocket does not echo")
	}
	return conn
}

// ServiceAddress returns the address of a Service's first port.
func (n Namespace) ServiceAddress(t testing.TB, name string) string {
	t.Helper()
	spec := Get[corev1.Service](t, n, "service", name).Spec
	return net.JoinHostPort(spec.ClusterIP, fmt.Sprint(spec.Ports[0].Port))
}
