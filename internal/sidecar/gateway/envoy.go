package gateway

import (
	"context"
	"net/http"
	"net/netip"
	"strings"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	typev3 "github.com/envoyproxy/go-control-plane/envoy/type/v3"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/reply"
	"github.com/cug-operator/cug/internal/sidecar/guard"
)

const (
	envoyPrefix      = "/auth/envoy"
	envoyCheckMethod = authv3.Authorization_Check_FullMethodName
)

// envoyHTTP serves ext_authz's HTTP service, whose check is the client's request with our prefix.
func (g *Gateways) envoyHTTP(w http.ResponseWriter, r *http.Request) {
	req := relayed(r)
	noteClient(&req, "X-Forwarded-For")
	req.Target = strings.TrimPrefix(req.Target, envoyPrefix)
	ruling := g.judge(r.Context(), viaEnvoy, req)
	if ruling.Refusal != nil {
		ruling.Refusal.Write(w)
		return
	}
	set, remove := edits(req, &ruling)
	set.Set("X-Envoy-Auth-Headers-To-Remove", strings.Join(remove, ", "))
	g.allow(w, set, &ruling)
}

func (g *Gateways) newGRPCServer() *grpc.Server {
	server := grpc.NewServer(grpc.MaxRecvMsgSize(1 << 20))
	authv3.RegisterAuthorizationServer(server, envoyService{g})
	return server
}

type envoyService struct{ *Gateways }

// Check implements ext_authz's gRPC service. It never returns an error, which
// Envoy can be configured to take as consent.
func (s envoyService) Check(ctx context.Context, check *authv3.CheckRequest) (*authv3.CheckResponse, error) {
	req := fromAttributes(check.GetAttributes())
	// Envoy relays any answer, and the filters of Gateway API could not ask for this one.
	if req.Method == http.MethodOptions {
		req.Header.Set(PreflightHeader, "answer")
	}
	ruling := s.judge(ctx, viaEnvoyGRPC, req)
	if ruling.Refusal != nil {
		return denied(ruling.Refusal), nil
	}
	set, remove := edits(req, &ruling)
	ok := &authv3.OkHttpResponse{Headers: headerOptions(set), HeadersToRemove: remove}
	if caching := s.caching(&ruling); caching != "" {
		ok.ResponseHeadersToAdd = append(ok.ResponseHeadersToAdd,
			headerOption("Cache-Control", caching, corev3.HeaderValueOption_OVERWRITE_IF_EXISTS_OR_ADD))
		// The protocol cannot remove a reply's header, only overwrite it.
		for _, name := range guard.SharedCacheHeaders {
			value := "no-store"
			if name == "X-Accel-Expires" {
				value = "0"
			}
			ok.ResponseHeadersToAdd = append(ok.ResponseHeadersToAdd, headerOption(name, value, corev3.HeaderValueOption_OVERWRITE_IF_EXISTS))
		}
	}
	for _, cookie := range ruling.SetCookies {
		ok.ResponseHeadersToAdd = append(ok.ResponseHeadersToAdd, headerOption("Set-Cookie", cookie, corev3.HeaderValueOption_APPEND_IF_EXISTS_OR_ADD))
	}
	return &authv3.CheckResponse{Status: status.New(codes.OK, "").Proto(), HttpResponse: &authv3.CheckResponse_OkResponse{OkResponse: ok}}, nil
}

func fromAttributes(attributes *authv3.AttributeContext) identity.Request {
	sent := attributes.GetRequest().GetHttp()
	req := identity.Request{Method: sent.GetMethod(), Scheme: "http", Host: sent.GetHost(), Target: sent.GetPath(), Header: http.Header{}}
	if sent.GetScheme() == "https" {
		req.Scheme = "https"
	}
	add := func(name, value string) {
		if !strings.HasPrefix(name, ":") {
			req.Header.Add(name, value)
		}
	}
	for name, value := range sent.GetHeaders() {
		add(name, value)
	}
	for _, raw := range sent.GetHeaderMap().GetHeaders() {
		add(raw.GetKey(), raw.GetValue()+string(raw.GetRawValue()))
	}
	req.ID = identity.RequestID(req.Header)
	req.Client, _ = netip.ParseAddr(attributes.GetSource().GetAddress().GetSocketAddress().GetAddress())
	return req
}

func denied(refusal *reply.Reply) *authv3.CheckResponse {
	code := codes.PermissionDenied
	if refusal.Status == http.StatusUnauthorized || refusal.Status == http.StatusFound {
		code = codes.Unauthenticated
	}
	return &authv3.CheckResponse{
		Status: status.New(code, "").Proto(),
		HttpResponse: &authv3.CheckResponse_DeniedResponse{DeniedResponse: &authv3.DeniedHttpResponse{
			Status:  &typev3.HttpStatus{Code: typev3.StatusCode(refusal.Status)}, //nolint:gosec // An HTTP status.
			Headers: headerOptions(refusal.Header),
			Body:    strings.ToValidUTF8(string(refusal.Body), "\uFFFD"),
		}},
	}
}

func headerOptions(header http.Header) (options []*corev3.HeaderValueOption) {
	for name, values := range header {
		action := corev3.HeaderValueOption_OVERWRITE_IF_EXISTS_OR_ADD
		for _, value := range values {
			options = append(options, headerOption(name, value, action))
			action = corev3.HeaderValueOption_APPEND_IF_EXISTS_OR_ADD
		}
	}
	return options
}

// headerOption keeps the value valid UTF-8, without which the answer could not be encoded.
func headerOption(name, value string, action corev3.HeaderValueOption_HeaderAppendAction) *corev3.HeaderValueOption {
	return &corev3.HeaderValueOption{
		Header:       &corev3.HeaderValue{Key: strings.ToLower(name), Value: strings.ToValidUTF8(value, "\uFFFD")},
		AppendAction: action,
	}
}
