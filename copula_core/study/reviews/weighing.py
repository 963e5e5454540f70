"""Evidence from built years, weighed by the size of the real data.

Any number of years can be built, so a likelihood on them counts only for as many as were observed.
"""

from dataclasses import dataclass, replace

from copula_core.formatting import count, local
from copula_core.inference import CopulaFit, CopulaRanking
from copula_core.study.stages.run import Run


@dataclass(frozen=True)
class Weighing:
    """How `built` periods stand for `observed` ones. The default, for real rows, changes nothing.

    Attributes
    ----------
    unit : the horizon, such as "year".
    source : a sentence on where the dependence of the built periods comes from.
    """

    unit: str = ""
    built: int = 0
    observed: int = 0
    source: str = ""

    @classmethod
    def of(cls, run: Run) -> "Weighing":
        if (built := run.built) is None:
            return cls()
        return cls(run.study.horizon or "", len(built.sample), built.evidence_rows, built.source)

    def __bool__(self) -> bool:
        return self.built > 0

    @property
    def factor(self) -> float:
        """Never above 1: a sample says no more than its own size allows."""
        return min(self.observed / self.built, 1.0) if self else 1.0

    @property
    def noun(self) -> str:
        """What one of the rows is that copulas are fitted to."""
        return f"built {self.unit}" if self else "complete row"

    @property
    def remark(self) -> str:
        if self.factor == 1:
            return ""
        return (
            f"Likelihoods and their gaps are scaled down from the {local(self.built):,} built {self.unit}s to "
            f"the {count(self.observed, self.unit)} of real data."
        )

    def fit(self, fit: CopulaFit) -> CopulaFit:
        """With its likelihood, AIC and BIC scaled, and without standard errors, which would be the sample's."""
        if not self:
            return fit
        charged = fit.parameter_count if fit.effective_count is None else fit.effective_count
        return replace(
            fit,
            loglik=self.factor * fit.loglik,
            effective_count=self.factor * charged,
            standard_errors=dict.fromkeys(fit.standard_errors),
            corr_standard_errors=None,
            notes=tuple(note for note in fit.notes if "standard error given" not in note),
        )

    def ranking(self, ranking: CopulaRanking) -> CopulaRanking:
        return replace(ranking, fits=tuple(map(self.fit, ranking.fits)))
