#!/usr/bin/env bash
# Runs a command beside a private one-node Kubernetes cluster, and removes the cluster after it.
#
# Usage (root, Linux): hack/node/run.sh COMMAND [ARG...]
#   NODE_IMAGES  image archives to load, separated by spaces
#   NODE_PAUSE   the one among them whose entry point only waits, for pod sandboxes
#   NODE_LOGS    folder for the logs of the cluster's parts; they are dropped without it
#
# The cluster has its own network, mount, PID, IPC and UTS namespaces and no link to the
# host's network. Its state is in memory, and the kernel ends it all with the command.
set -euo pipefail

hack=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
fail() { echo "hack/node/run.sh: $*" >&2; exit 1; }

[[ $(uname -s) == Linux && $EUID == 0 ]] || fail "a private node needs root on Linux; name a cluster with E2E_CONTEXT instead"
for program in containerd ctr runc ip nft conntrack openssl unshare /usr/lib/cni/bridge; do
  command -v $program >/dev/null ||
    fail "$program is missing: apt-get install containerd runc containernetworking-plugins iproute2 iptables nftables conntrack openssl"
done
for tool in etcd kubectl kube-apiserver kube-controller-manager kube-scheduler kube-proxy kubelet; do
  path=$("$hack/tool.sh" $tool)
  PATH=$(dirname "$path"):$PATH
done

# runc makes a cgroup for each container, and cgroups outlive namespaces. It makes them
# below its own, so the node starts in a subtree that is removed afterwards.
cgroups=()
while IFS=: read -r _ controllers own; do
  if [[ -z $controllers ]]; then
    mount=$(findmnt -fn -t cgroup2 -o TARGET || true)
  else
    mount=$(findmnt -fn -t cgroup -O "$controllers" -o TARGET || true)
  fi
  [[ -z $mount ]] || cgroups+=("$mount${own%/}/cug-node-$$")
done </proc/self/cgroup

remove_cgroups() {
  for cgroup in "${cgroups[@]}"; do
    for _ in {1..100}; do
      [[ -d $cgroup ]] || continue 2
      find "$cgroup" -depth -type d -delete 2>/dev/null || sleep 0.1
    done
    echo "hack/node/run.sh: cannot remove $cgroup" >&2
  done
}
node=
trap '[[ -z $node ]] || kill -KILL $node 2>/dev/null || true; remove_cgroups' EXIT

for cgroup in "${cgroups[@]}"; do
  for dir in "$cgroup" "$cgroup/node"; do
    mkdir "$dir"
    # On cgroup v1, a cpuset admits no process until it has processors and memory.
    for file in cpuset.cpus cpuset.mems; do
      [[ ! -e $dir/cgroup.clone_children || ! -e $dir/$file ]] || cat "$dir/../$file" >"$dir/$file"
    done
  done
done

(
  for cgroup in "${cgroups[@]}"; do echo $BASHPID >"$cgroup/node/cgroup.procs"; done
  exec unshare --net --mount --ipc --uts --pid --fork --kill-child --mount-proc "$hack/node/boot.sh" "$@"
) &
node=$!
status=0
wait $node || status=$?
node=
exit $status
