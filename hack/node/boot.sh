#!/usr/bin/env bash
# The first process in the namespaces that run.sh makes: starts the cluster, then the command.
set -euo pipefail
[[ $$ == 1 ]] || { echo "hack/node/boot.sh changes mounts and routes: start it through run.sh" >&2; exit 2; }

config=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
state=/run/node
logs=${NODE_LOGS:-$state/logs}
address=10.88.0.1
services=10.96.0.0/24

isolate_files() {
  mount --no-mtab -t tmpfs tmpfs /run
  mount -t tmpfs tmpfs /var/log
  mkdir -p $state/{upper,work,sysctl,cni,tmp} "$logs"
  # The kubelet and CNI write to fixed paths under /var/lib, where a checkout may lie too.
  mount -t overlay overlay -o lowerdir=/var/lib,upperdir=$state/upper,workdir=$state/work /var/lib
  # Where both cgroup versions are mounted, runc would write at the root of the second.
  if mountpoint -q /sys/fs/cgroup/unified; then umount /sys/fs/cgroup/unified; fi
  mount --make-rshared /
}

# Only the network's kernel settings belong to a namespace. The others become read-only,
# and the kubelet finds the values that it insists on in ordinary files.
isolate_settings() {
  mount --bind /proc/sys /proc/sys
  mount --bind /proc/sys/net /proc/sys/net
  mount -o remount,bind,ro /proc/sys
  for setting in vm/overcommit_memory=1 vm/panic_on_oom=0 kernel/panic=10 kernel/panic_on_oops=1 \
    kernel/keys/root_maxkeys=1000000 kernel/keys/root_maxbytes=25000000; do
    local name=${setting%=*}
    echo "${setting#*=}" >"$state/sysctl/${name##*/}"
    [[ ! -e /proc/sys/$name ]] || mount --bind "$state/sysctl/${name##*/}" "/proc/sys/$name"
  done
}

make_network() {
  ip link set lo up
  ip link add cni0 address 02:00:00:00:88:01 type bridge
  ip address add $address/24 dev cni0
  ip link set cni0 up
  ip route add $services dev cni0
  cp "$config/bridge.conflist" $state/cni/
}

start() { "$@" >"$logs/$1.log" 2>&1 </dev/null & echo $! >"$state/$1.pid"; }

await() {
  local part=$1 deadline=$((SECONDS + 240))
  shift
  until "$@" >/dev/null 2>&1; do
    if ((SECONDS > deadline)); then
      echo "$part did not come up. The end of its log:" >&2
      tail -n 20 "$logs/$part.log" >&2
      exit 1
    fi
    sleep 0.5
  done
}

start_control_plane() {
  local token
  token=$(openssl rand -hex 16)
  echo "$token,admin,admin,system:masters" >$state/tokens.csv
  openssl genrsa -out $state/accounts.key 2048 2>/dev/null
  start etcd --data-dir $state/etcd --unsafe-no-fsync
  start kube-apiserver --etcd-servers http://127.0.0.1:2379 --cert-dir $state/certs \
    --token-auth-file $state/tokens.csv --authorization-mode RBAC \
    --service-account-key-file $state/accounts.key --service-account-signing-key-file $state/accounts.key \
    --service-account-issuer https://kubernetes.default.svc --service-cluster-ip-range $services \
    --advertise-address $address --kubelet-preferred-address-types InternalIP

  export KUBECONFIG=$state/kubeconfig KUBECACHEDIR=$state/kubectl
  await kube-apiserver test -s $state/certs/apiserver.crt
  {
    kubectl config set-cluster node --server https://$address:6443 --certificate-authority $state/certs/apiserver.crt --embed-certs
    kubectl config set-credentials admin --token "$token"
    kubectl config set-context private-node --cluster node --user admin
    kubectl config use-context private-node
  } >/dev/null
  await kube-apiserver kubectl get --raw /readyz
  start kube-controller-manager --kubeconfig $KUBECONFIG --leader-elect=false --secure-port 0 \
    --service-account-private-key-file $state/accounts.key --root-ca-file $state/certs/apiserver.crt \
    --flex-volume-plugin-dir $state/volume-plugins
  start kube-scheduler --kubeconfig $KUBECONFIG --leader-elect=false --secure-port 0
}

start_node() {
  await containerd ctr version
  for archive in ${NODE_IMAGES:-}; do
    ctr --namespace k8s.io images import "$archive" >/dev/null
  done
  start kubelet --config "$config/kubelet.yaml" --kubeconfig $KUBECONFIG --root-dir $state/kubelet \
    --cert-dir $state/kubelet-certs --node-ip $address --hostname-override node
  # Zeroes leave the kernel's connection tracking limits, which the host shares, as they are.
  # A Service follows its pods at once; by default it may lag a second behind what a test has waited for.
  start kube-proxy --kubeconfig $KUBECONFIG --hostname-override node --proxy-mode nftables --masquerade-all --iptables-min-sync-period 10ms \
    --conntrack-max-per-core 0 --conntrack-tcp-timeout-established 0 --conntrack-tcp-timeout-close-wait 0 --oom-score-adj 0
  await kubelet kubectl wait --for condition=Ready node/node --timeout 5s
  await kube-controller-manager kubectl get serviceaccount default
}

unset {http,https,all}_proxy {HTTP,HTTPS,ALL}_PROXY CONTAINERD_ADDRESS
isolate_files
isolate_settings
make_network
sed "s|@PAUSE@|${NODE_PAUSE:?name the image for pod sandboxes}|" "$config/containerd.toml" >$state/containerd.toml
start containerd --config $state/containerd.toml
start_control_plane
start_node
echo "The private node is ready after $SECONDS s." >&2
TMPDIR=$state/tmp E2E_CONTEXT=private-node "$@"
