// Decodes the PTX that clang and internal/compiler/ptx write. Anything else is refused, never skipped.
#include <cctype>
#include <iterator>
#include <unordered_map>
#include <utility>

#include "standin.h"

namespace {

class Parser {
 public:
  explicit Parser(const std::string &text) : text_(text) { advance(); }

  Module module() {
    Module module;
    while (!token_.empty()) {
      if (accept(".version") || accept(".target") || accept(".address_size")) {
        advance();
      } else if (accept(".extern")) {  // clang declares threadIdx and the like, and never refers to them
        skip_statement();
      } else {
        accept(".visible");
        expect(".entry");
        Kernel kernel = entry();
        module[kernel.name] = std::move(kernel);
      }
    }
    return module;
  }

 private:
  [[noreturn]] void refuse(const std::string &reason) const {
    throw Fault{CUDA_ERROR_INVALID_PTX, "PTX line " + std::to_string(line_) + ": " + reason};
  }

  static bool in_word(char c) { return std::isalnum(c) || (c && std::strchr("_.%$-", c)); }

  // advance returns the current token and reads the next: a word, or one other character.
  std::string advance() {
    for (; std::isspace(text_[at_]) || text_.compare(at_, 2, "//") == 0;) {
      if (text_[at_] == '/') at_ = std::min(text_.find('\n', at_), text_.size());
      else line_ += text_[at_++] == '\n';
    }
    size_t start = at_;
    while (in_word(text_[at_])) at_++;
    if (at_ == start && at_ < text_.size()) at_++;
    return std::exchange(token_, text_.substr(start, at_ - start));
  }

  bool accept(const char *token) {
    if (token_ != token) return false;
    advance();
    return true;
  }

  void expect(const char *token) {
    if (!accept(token)) refuse(std::string("expected ") + token + ", found '" + token_ + "'");
  }

  void skip_statement() {
    while (!token_.empty() && advance() != ";") {
    }
  }

  uint64_t number() {
    bool is_float = token_.compare(0, 2, "0d") == 0 || token_.compare(0, 2, "0f") == 0;
    char *end;
    uint64_t value = std::strtoull(token_.c_str() + (is_float ? 2 : 0), &end, is_float ? 16 : 0);
    if (token_.empty() || (*end && *end != 'U')) refuse("expected a number, found '" + token_ + "'");
    advance();
    return value;
  }

  Kernel entry() {
    kernel_ = {advance(), {}};
    registers_ = {{"", 0}};
    symbols_.clear();
    jumps_.clear();
    for (std::string special : kSpecialRegisters)
      for (const char *axis : {".x", ".y", ".z"}) declare(special + axis);

    for (expect("("); !accept(")"); accept(",")) {
      expect(".param");
      if (!accept(".u64") && !accept(".f64")) refuse("the backend passes 8 bytes for each parameter, not " + token_);
      symbols_[advance()] = kernel_.parameters++;
    }
    if (accept(".maxntid")) {
      kernel_.max_threads = number();
      while (accept(",")) kernel_.max_threads *= number();
    }
    if (accept(".minnctapersm")) number();
    expect("{");
    scope();
    for (auto &[at, label] : jumps_) {
      if (!symbols_.count(label)) refuse("no label " + label);
      kernel_.code[at].operands[0].constant = symbols_[label];
    }
    kernel_.code.push_back({action("ret"), 0, 0, line_, {}});
    if (kernel_.shared_bytes > 48 << 10) refuse("more than 48 KB of shared memory");
    if (kernel_.parameters > 512) refuse("more than 4 KB of parameters");
    kernel_.registers = registers_.size();
    return std::move(kernel_);
  }

  void scope() {
    while (!accept("}")) {
      if (accept("{")) scope();
      else if (accept(".reg")) registers();
      else if (accept(".shared")) shared();
      else if (accept(".pragma")) skip_statement();
      else instruction();
    }
  }

  void declare(const std::string &name) { registers_.emplace(name, registers_.size()); }

  void registers() {
    advance();  // the type: ptxas checks that
    do {
      std::string name = advance();
      if (accept("<")) {
        for (uint64_t i = 0, count = number(); i < count; i++) declare(name + std::to_string(i));
        expect(">");
      } else {
        declare(name);
      }
    } while (accept(","));
    expect(";");
  }

  void shared() {
    expect(".align");
    uint64_t align = number();
    expect(".b8");
    uint64_t start = symbols_[advance()] = (kernel_.shared_bytes + align - 1) / align * align;
    expect("[");
    kernel_.shared_bytes = start + number();
    expect("]");
    expect(";");
  }

  Operand operand() {
    if (accept("[")) {
      Operand address = operand();
      if (accept("+")) address.constant += number();
      expect("]");
      return address;
    }
    if (std::isdigit(token_[0]) || token_[0] == '-') return {0, number()};
    if (registers_.count(token_)) return {registers_[advance()], 0};
    if (symbols_.count(token_)) return {0, symbols_[advance()]};
    refuse("unknown operand '" + token_ + "'");
  }

  void instruction() {
    Instruction in{nullptr, 0, 0, line_, {}};
    if (accept("@")) {
      in.wanted = !accept("!");
      in.guard = operand().reg;
    }
    std::string mnemonic = advance();
    if (accept(":")) {
      symbols_[mnemonic] = kernel_.code.size();
      return;
    }
    if (!action(mnemonic)) refuse("unsupported instruction '" + mnemonic + "'");
    if (action(mnemonic) == action("bra")) jumps_.emplace_back(kernel_.code.size(), advance());
    for (size_t count = 0; !accept(";"); count++) {
      if (accept("{") && mnemonic == "mov.b64") mnemonic = count ? "pack" : "unpack";
      if (count == std::size(in.operands)) refuse("too many operands");
      in.operands[count] = operand();
      accept("}");
      accept(",");
    }
    in.action = action(mnemonic);
    kernel_.has_fence |= mnemonic == "membar.gl";
    kernel_.code.push_back(in);
  }

  const std::string &text_;
  size_t at_ = 0;
  int line_ = 1;
  std::string token_;

  Kernel kernel_;
  std::unordered_map<std::string, uint32_t> registers_;
  std::unordered_map<std::string, uint64_t> symbols_;  // parameters, shared arrays and labels
  std::vector<std::pair<size_t, std::string>> jumps_;
};

}  // namespace

Module parse(const std::string &ptx) { return Parser(ptx).module(); }
