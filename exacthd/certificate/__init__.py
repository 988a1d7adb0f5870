"""The certificate format and its checker, specified in docs/certificates.md.

Nothing here is shared with the engines, and every decision is made in integers.
"""

from exacthd.certificate.checker import Checker, check_certificate
from exacthd.certificate.claim import Certificate
from exacthd.certificate.rays import halfspace_weight
from exacthd.certificate.rules import InvalidCertificate

__all__ = [
    "Certificate",
    "Checker",
    "InvalidCertificate",
    "check_certificate",
    "halfspace_weight",
]
