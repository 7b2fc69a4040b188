#include "credentials/identity.hpp"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/rand.h>
#include <openssl/x509v3.h>

#include <fieldtag/text/utf8.hpp>
#include <fieldtag/value.hpp>
#include <memory>

#include "common/error.hpp"

namespace fieldtag::credentials {
namespace {

using Key = std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)>;
using Certificate = std::unique_ptr<X509, decltype(&X509_free)>;
using Buffer = std::unique_ptr<BIO, decltype(&BIO_free)>;
using Extensions = std::vector<std::pair<int, std::string>>;

struct Signer {
  Certificate certificate;
  Key key;
};

void require(bool succeeded) {
  if (succeeded) return;
  const char* reason = ERR_reason_error_string(ERR_get_error());
  throw std::runtime_error(cat("OpenSSL failed: ", reason != nullptr ? reason : "no cause given"));
}

std::string lower_hex(const Bytes& bytes) {
  std::string digits;
  for (const std::uint8_t byte : bytes) digits += hex(byte);
  return text::fold_case(digits);
}

std::string random_hex(int count) {
  Bytes bytes(count);
  require(RAND_bytes(bytes.data(), count) == 1);
  return lower_hex(bytes);
}

template <typename Write>
std::string to_pem(const Write& write) {
  const Buffer buffer(BIO_new(BIO_s_mem()), BIO_free);
  require(buffer && write(buffer.get()) == 1);
  char* data = nullptr;
  const long size = BIO_get_mem_data(buffer.get(), &data);
  return {data, static_cast<std::size_t>(size)};
}

Signer open_authority(const Identity& authority) {
  const auto input = [](const std::string& pem) {
    return Buffer(BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), BIO_free);
  };
  Signer signer{
      {PEM_read_bio_X509(input(authority.certificate).get(), nullptr, nullptr, nullptr), X509_free},
      {PEM_read_bio_PrivateKey(input(authority.key).get(), nullptr, nullptr, nullptr), EVP_PKEY_free}};
  if (!signer.certificate || X509_check_ca(signer.certificate.get()) == 0)
    throw std::runtime_error("ca.crt is not the certificate of an authority");
  if (!signer.key || X509_check_private_key(signer.certificate.get(), signer.key.get()) != 1)
    throw std::runtime_error("ca.key is not the key of ca.crt");
  if (X509_cmp_current_time(X509_get0_notAfter(signer.certificate.get())) <= 0)
    throw std::runtime_error("ca.crt has expired: make a new authority with 'fieldtag certs init'");
  return signer;
}

void set_validity(X509* certificate, int days, const Signer* signer) {
  // From yesterday, for a peer whose clock is behind.
  require(X509_time_adj_ex(X509_getm_notBefore(certificate), -1, 0, nullptr) != nullptr);
  require(X509_time_adj_ex(X509_getm_notAfter(certificate), days, 0, nullptr) != nullptr);
  if (signer == nullptr) return;
  const ASN1_TIME* limit = X509_get0_notAfter(signer->certificate.get());
  if (ASN1_TIME_compare(X509_get0_notAfter(certificate), limit) > 0)
    require(X509_set1_notAfter(certificate, limit) == 1);
}

/// With no signer it signs itself.
Identity make_identity(const std::string& name, Extensions extensions, int days, const Signer* signer) {
  const Key key(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"), EVP_PKEY_free);
  const Certificate owner(X509_new(), X509_free);
  require(key && owner);
  X509* made = owner.get();
  X509* issuer = signer != nullptr ? signer->certificate.get() : made;
  const std::unique_ptr<ASN1_INTEGER, decltype(&ASN1_INTEGER_free)> serial(
      s2i_ASN1_INTEGER(nullptr, ("0x01" + random_hex(16)).c_str()), ASN1_INTEGER_free);
  require(serial && X509_set_serialNumber(made, serial.get()) == 1);
  require(X509_set_version(made, X509_VERSION_3) == 1 && X509_set_pubkey(made, key.get()) == 1);
  require(X509_NAME_add_entry_by_NID(X509_get_subject_name(made), NID_commonName, MBSTRING_UTF8,
                                     reinterpret_cast<const unsigned char*>(name.c_str()), -1, -1, 0) == 1);
  require(X509_set_issuer_name(made, X509_get_subject_name(issuer)) == 1);
  set_validity(made, days, signer);

  extensions.emplace_back(NID_subject_key_identifier, "hash");
  if (signer != nullptr) {
    extensions.emplace_back(NID_authority_key_identifier, "keyid");
    extensions.emplace_back(NID_basic_constraints, "critical,CA:FALSE");
    extensions.emplace_back(NID_key_usage, "critical,digitalSignature");
  }
  X509V3_CTX context{};
  X509V3_set_ctx(&context, issuer, made, nullptr, nullptr, 0);
  for (const auto& [kind, value] : extensions) {
    const std::unique_ptr<X509_EXTENSION, decltype(&X509_EXTENSION_free)> extension(
        X509V3_EXT_conf_nid(nullptr, &context, kind, value.c_str()), X509_EXTENSION_free);
    require(extension && X509_add_ext(made, extension.get(), -1) == 1);
  }
  require(X509_sign(made, signer != nullptr ? signer->key.get() : key.get(), EVP_sha256()) > 0);
  return {to_pem([made](BIO* out) { return PEM_write_bio_X509(out, made); }), to_pem([&key](BIO* out) {
            return PEM_write_bio_PrivateKey(out, key.get(), nullptr, nullptr, 0, nullptr, nullptr);
          })};
}

std::string alternative_name(std::string host) {
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  if (host == "0.0.0.0" || host == "::")
    throw client::UsageError("--host takes the name or address that clients use, not " + host);
  const std::unique_ptr<ASN1_OCTET_STRING, decltype(&ASN1_OCTET_STRING_free)> address(
      a2i_IPADDRESS(host.c_str()), ASN1_OCTET_STRING_free);
  const std::string folded = text::fold_case(host);
  if (address && folded.find_first_not_of("0123456789abcdef.:") == std::string::npos) return "IP:" + host;
  if (host.empty() || host.size() > 253 ||
      folded.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-._") != std::string::npos)
    throw client::UsageError("--host: " + text::excerpt(host) +
                             " is not one host name or IP address, without a port");
  return "DNS:" + folded;
}

}  // namespace

Identity make_authority(int days) {
  // Its name differs from site to site, so that several can share one trust file.
  return make_identity("Fieldtag CA " + random_hex(4),
                       {{NID_basic_constraints, "critical,CA:TRUE,pathlen:0"},
                        {NID_key_usage, "critical,keyCertSign,cRLSign"}},
                       days, nullptr);
}

Identity issue_server(const Identity& authority, const std::vector<std::string>& hosts, int days) {
  std::string names;
  for (const std::string& host : hosts) names += (names.empty() ? "" : ",") + alternative_name(host);
  const Signer signer = open_authority(authority);
  return make_identity("Fieldtag host", {{NID_ext_key_usage, "serverAuth"}, {NID_subject_alt_name, names}},
                       days, &signer);
}

Identity issue_client(const Identity& authority, const std::string& name, int days) {
  const Signer signer = open_authority(authority);
  return make_identity(name, {{NID_ext_key_usage, "clientAuth"}}, days, &signer);
}

std::string make_token() { return "ftk_" + random_hex(32); }

std::string token_hash(const std::string& token) {
  Bytes digest(SHA256_DIGEST_LENGTH);
  require(EVP_Digest(token.data(), token.size(), digest.data(), nullptr, EVP_sha256(), nullptr) == 1);
  return lower_hex(digest);
}

}  // namespace fieldtag::credentials
