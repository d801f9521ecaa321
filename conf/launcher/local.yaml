name: local # worker processes on this machine; -j sets how many
