// The method for large faces, on simplices or within bounds alone: projected Newton steps, in which
// many variables enter and leave at once. Each round copies H on the face, so its work shrinks with
// the support, and groups with one free variable drop out altogether.
#pragma once

#include "hessian/face_hessian.hpp"
#include "kkt/simplex/projected_cg.hpp"
#include "verify/proven_gap.hpp"

namespace fastpdip::detail {

class ProjectedNewton {
 public:
  ProjectedNewton(const SimplexProblem& problem, LinearSolver choice)
      : problem_(problem), cg_(choice) {}

  void begin();
  bool has_begun() const { return sharp_ > 0; }
  /// What it has learnt belongs to one start.
  void end() { sharp_ = 0; }
  /// The inverse of H's diagonal, with a floor under that.
  const Vector& weight() const { return weight_; }
  void free_weight() {
    end();
    weight_.resize(0);
  }
  /// Sets x to the minimiser of the objective with H cut down to its diagonal.
  void solve_diagonal(SimplexPoint& point);

  /// Chooses the next face. False if `point` is already the answer.
  bool find_work(const SimplexPoint& point);
  void step(SimplexPoint& point, double work_limit);
  /// Asks more of the answer from here on than `point` gives.
  void sharpen(const SimplexPoint& point);
  /// Multiply-adds since `begin`.
  double work() const { return work_ + cg_.work(); }
  LinearSolver kind() const { return cg_.kind(); }

 private:
  bool copy_covers_face() const;
  void copy_face();
  void restrict_to_face(const SimplexPoint& point);
  void pin(int k);
  int search(const Vector& direction);

  const SimplexProblem& problem_;
  ProjectedCg cg_;
  Vector weight_, aimed_;
  std::vector<char> on_face_;
  int face_size_ = 0;
  int changes_ = 0;  // variables that entered or left in the last round
  double work_ = 0, least_terms_ = 0, sharp_ = 0, damping_factor_ = 0;

  // The problem on the copied variables, which include the face.
  Selection chosen_;
  Vector lb_, ub_;
  Simplices face_{lb_, ub_};
  const Hessian* H_ = nullptr;
  FaceHessian reduced_;
  std::unique_ptr<Hessian> selected_;
  Vector x_, gradient_, face_weight_, damping_, trial_, change_, product_;
};

}  // namespace fastpdip::detail
