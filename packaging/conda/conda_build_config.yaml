# The glibc of Rocky Linux 8, as for the wheel.
c_stdlib:
  - sysroot
c_stdlib_version:
  - "2.28"
# Or "source", for a build without that channel.
htslib_from:
  - bioconda
